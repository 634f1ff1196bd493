"""Which zone a table's times are in, and how that is known."""

import re
from datetime import tzinfo

from heliolog.config.times import fixed_zone, format_offset
from heliolog.drivers.files.account import Context
from heliolog.drivers.files.clock import Clock
from heliolog.drivers.files.layout import Layout
from heliolog.drivers.files.options import ReadOptions
from heliolog.drivers.files.zones import zone_named_in


def zone_of(layout: Layout, clock: Clock, options: ReadOptions, context: Context) -> tuple[tzinfo, str]:
    if options.zone is not None:
        fixed = options.zone.utcoffset(None)
        return options.zone, str(
            options.zone
        ) if fixed is None else f"UTC{format_offset(int(fixed.total_seconds()))}"
    columns = [layout.columns[n] for n in clock.roles.values()]
    texts = [f"{column.full_name} {column.about}" for column in columns]
    said = re.compile(r"(?i)\b(?:time ?zone|time standard|times? (?:are |is )?(?:given )?in)\b(.{0,30})")
    texts += [found[1] for line in layout.preamble if (found := said.search(line))]
    for text in texts:
        if (offset_s := zone_named_in(text)) is not None:
            return fixed_zone(offset_s), f"UTC{format_offset(offset_s)}, as the header says"
    advice = "the station's offset. If that is wrong, add --timezone"
    return fixed_zone(context.offset_s), f"UTC{format_offset(context.offset_s)}, {advice}"
