"""A program that reads a file with someone else's reader, and prints what it found as JSON.

Run: python readers.py READER PATH. These libraries warn, write caches and bring their own C libraries,
so they stay out of the tests' process.
"""

import json
import sys
from pathlib import Path


def eccodes(path):
    import eccodes

    messages = []
    with path.open("rb") as file:
        while handle := eccodes.codes_bufr_new_from_file(file):
            eccodes.codes_set(handle, "unpack", 1)
            keys, message = eccodes.codes_bufr_keys_iterator_new(handle), {}
            while eccodes.codes_bufr_keys_iterator_next(keys):
                key = eccodes.codes_bufr_keys_iterator_get_name(keys)
                if eccodes.codes_get_size(handle, key) == 1:
                    value = eccodes.codes_get(handle, key)
                    is_missing = value in (eccodes.CODES_MISSING_DOUBLE, eccodes.CODES_MISSING_LONG)
                    message[key] = None if is_missing else value
            messages.append(message)
    return messages


def pybufrkit(path):
    from pybufrkit.decoder import Decoder, generate_bufr_message

    messages = []
    for message in generate_bufr_message(Decoder(), path.read_bytes()):
        data = message.template_data.value
        descriptors, values = data.decoded_descriptors_all_subsets[0], data.decoded_values_all_subsets[0]
        messages.append([[one.id, value] for one, value in zip(descriptors, values, strict=True)])
    return messages


def netcdf(path):
    import netCDF4
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    CheckSuite.load_all_available_checkers()
    report = path.with_suffix(".txt")
    passed, crashed = ComplianceChecker.run_checker(
        str(path), ["cf:1.8"], 0, "strict", output_filename=str(report)
    )
    with netCDF4.Dataset(path) as file:
        return {name: one[...].tolist() for name, one in file.variables.items()} | {
            "passed": bool(passed and not crashed) or report.read_text(),
            "title": file.title,
            "meanings": file["radiation_status"].flag_meanings.split(),
            "bounds": netCDF4.num2date(file["time_bounds"][0], file["time"].units).tolist(),
        }


def tradssat(path):
    from tradssat import WTHFile

    file = WTHFile(str(path))
    names = ("INSI", "LAT", "LONG", "ELEV", "TAV", "AMP", "DATE", "SRAD", "TMAX", "TMIN", "RAIN")
    return {name: file.get_value(name).tolist() for name in names}


def pcse(path):
    from pcse.input import CABOWeatherDataProvider

    return CABOWeatherDataProvider(path.name, str(path.parent)).export()


if __name__ == "__main__":
    found = globals()[sys.argv[1]](Path(sys.argv[2]))
    print(
        "\n"
        + json.dumps(found, default=lambda value: value.decode() if isinstance(value, bytes) else str(value))
    )
