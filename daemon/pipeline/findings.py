"""Stage 3 of the update: reviews the record for lasting faults, and logs the new ones."""

import logging
import sqlite3
import textwrap
from collections.abc import Sequence

from heliolog.config.settings import Settings
from heliolog.daemon.pipeline import keys
from heliolog.daemon.pipeline.inputs import sensitivity_changes
from heliolog.estimation.quality.changes import sensitivity_findings, spacing_findings
from heliolog.estimation.quality.extent import Extent
from heliolog.estimation.quality.review import new_findings, review
from heliolog.estimation.types import Finding, Observation, Pooled
from heliolog.storage.database import get_state, set_state, transaction
from heliolog.storage.findings import load_findings, replace_findings

log = logging.getLogger(__name__)

_MAX_LOGGED_FINDINGS = 8


def review_record(
    db: sqlite3.Connection,
    settings: Settings,
    pooled: Pooled,
    extent: Extent,
    days: Sequence[Observation],
    *,
    quiet: bool = False,
) -> list[Finding]:
    """Return the findings about the days that have ended. They are stored, and made again only if stale."""
    known, key = load_findings(db), keys.review_key(db, settings, (extent.findings, days))
    if get_state(db, keys.REVIEWED) == key:
        return known
    doubts = sensitivity_findings(days, sensitivity_changes(db, settings), settings.station.offset_s)
    findings = [*review(days, settings, pooled), *extent.findings, *spacing_findings(days), *doubts]
    findings.sort(key=lambda finding: finding.first)
    with transaction(db):
        replace_findings(db, findings)
        set_state(db, keys.REVIEWED, key)
    if not quiet:
        _log_findings(new_findings(findings, known))
    return findings


def described(finding: Finding) -> str:
    """Return the finding's message, followed by the suggested correction if it has one."""
    advice = f"\n  In station.toml, this would correct it:\n{textwrap.indent(finding.correction, '    ')}"
    return finding.message + (advice if finding.correction else "")


def _log_findings(findings: Sequence[Finding]) -> None:
    by_importance = sorted(findings, key=lambda one: (not one.open, one.flag is None, one.first - one.last))
    for finding in findings:
        if finding in by_importance[:_MAX_LOGGED_FINDINGS]:
            log.warning("%s", described(finding))
    if len(findings) > _MAX_LOGGED_FINDINGS:
        log.warning("`heliolog quality` lists %d more findings.", len(findings) - _MAX_LOGGED_FINDINGS)
