"""The sun's position and radiation, for whole days and for single times. Angles are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from heliolog.config.times import DAY_S
from heliolog.estimation.types import FloatArray, IntArray

SOLAR_CONSTANT_W = 1367.0
# Below this elevation it is night, and a pyranometer reads only its own offset.
CIVIL_TWILIGHT = -6.0

_J2000_TIME = 946_728_000


def day_of_year(dates: ArrayLike) -> IntArray:
    """Return the day of the year, which is 1 for the first of January."""
    days = np.asarray(dates).astype("datetime64[D]")
    return np.asarray(days - days.astype("datetime64[Y]")).astype(np.int64) + 1


def declination(day_of_year: ArrayLike) -> FloatArray:
    """Return the sun's declination by Cooper's (1969) formula.

    Published coefficients were fitted with this formula. FAO-56's differs from it by at most 0.1 degrees.
    """
    return 23.45 * np.sin(2 * np.pi * (284 + _floats(day_of_year)) / 365)


def sunset_angle(latitude: float, day_of_year: ArrayLike) -> FloatArray:
    """Return the hour angle of sunset: 0 in polar night, 180 in polar day. FAO-56, equation 25."""
    cosine = -np.tan(np.radians(latitude)) * np.tan(np.radians(declination(day_of_year)))
    return _floats(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def day_length_h(latitude: float, day_of_year: ArrayLike) -> FloatArray:
    """Return the hours for which the sun's centre is above the horizon. FAO-56, equation 34."""
    return sunset_angle(latitude, day_of_year) / 7.5


def hours_above(latitude: float, day_of_year: ArrayLike, sun_elevation: float) -> FloatArray:
    phi, delta = np.radians(latitude), np.radians(declination(day_of_year))
    cosine = (np.sin(np.radians(sun_elevation)) - np.sin(phi) * np.sin(delta)) / (np.cos(phi) * np.cos(delta))
    return _floats(np.degrees(np.arccos(np.clip(cosine, -1, 1))) / 7.5)


def nearness(day_of_year: ArrayLike) -> FloatArray:
    """Return the factor by which the sun's distance changes its irradiance. FAO-56, equation 23."""
    return 1 + 0.033 * np.cos(2 * np.pi * _floats(day_of_year) / 365)


def extraterrestrial_mj(latitude: float, day_of_year: ArrayLike) -> FloatArray:
    """Return a day's radiation on a horizontal surface above the atmosphere. FAO-56, equation 21."""
    phi, delta = np.radians(latitude), np.radians(declination(day_of_year))
    sunset = np.radians(sunset_angle(latitude, day_of_year))
    height = np.cos(phi) * np.cos(delta) * np.sin(sunset) + sunset * np.sin(phi) * np.sin(delta)
    return _floats(np.maximum(DAY_S / np.pi * SOLAR_CONSTANT_W / 1e6 * nearness(day_of_year) * height, 0))


def clear_sky_clearness(elevation: float) -> float:
    """Return the ratio of clear-sky to extraterrestrial radiation. FAO-56, equation 37."""
    return 0.75 + 2e-5 * elevation


def seasonal_clear_sky_clearness(latitude: float, day_of_year: ArrayLike, elevation: float) -> FloatArray:
    """Return that ratio by the model of ASCE (2005), with the typical humidity of the latitude.

    That model is dimmer when the sun is low.
    """
    phi = np.radians(latitude)
    swing = np.sin(2 * np.pi * _floats(day_of_year) / 365 - 1.39)
    height = np.maximum(np.sin(0.85 + 0.3 * phi * swing - 0.42 * phi**2), 0.1)
    pressure_kpa = 101.3 * (1 - 0.0065 * elevation / 293) ** 5.26
    vapour_kpa = (0.6 + 2.0 * np.cos(phi) ** 4) * np.exp(-elevation / 2500)
    water_mm = 0.14 * vapour_kpa * pressure_kpa + 2.1
    beam = 0.98 * np.exp(-0.00146 * pressure_kpa / height - 0.075 * (water_mm / height) ** 0.4)
    return _floats(beam + np.minimum(0.35 - 0.36 * beam, 0.18 + 0.82 * beam))


def clear_sky_mj(latitude: float, day_of_year: ArrayLike, elevation: float = 0.0) -> FloatArray:
    """Return a cloudless day's radiation at `elevation` metres above sea level. FAO-56, equation 37."""
    return clear_sky_clearness(elevation) * extraterrestrial_mj(latitude, day_of_year)


def hour_angle_and_declination(longitude: float, time: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return the sun's hour angle and declination at `time`, in seconds since 1970 UTC.

    This uses the Astronomical Almanac's short formulas (Michalsky 1988).
    """
    days = (_floats(time) - _J2000_TIME) / DAY_S
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    ascension = np.degrees(np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic)))
    sidereal = 280.46061837 + 360.98564736629 * days
    hour_angle = (sidereal + longitude - ascension + 180) % 360 - 180
    return hour_angle, np.degrees(np.arcsin(np.sin(tilt) * np.sin(ecliptic)))


def sun_position(latitude: float, longitude: float, time: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return the sun's elevation, without refraction, and its azimuth, clockwise from north."""
    omega, delta = np.radians(hour_angle_and_declination(longitude, time))
    phi, towards_meridian = np.radians(latitude), np.cos(delta) * np.cos(omega)
    up = np.sin(phi) * np.sin(delta) + np.cos(phi) * towards_meridian
    north = np.cos(phi) * np.sin(delta) - np.sin(phi) * towards_meridian
    azimuth = np.degrees(np.arctan2(-np.cos(delta) * np.sin(omega), north)) % 360
    return np.degrees(np.arcsin(np.clip(up, -1, 1))), azimuth


def clear_sky_ghi(sun_elevation: FloatArray, elevation: float) -> FloatArray:
    """Return the irradiance under a cloudless sky, in W/m2.

    This is the Haurwitz (1945) model, increased with altitude as in FAO-56. A few W/m2 are added in twilight,
    so that light measured before sunrise can be assigned to those minutes. At night it is zero.
    """
    height = np.maximum(np.sin(np.radians(sun_elevation)), 1e-6)
    direct = 1098 * height * np.exp(-0.057 / height) * clear_sky_clearness(elevation) / clear_sky_clearness(0)
    twilight = 5 * np.clip(1 - sun_elevation / CIVIL_TWILIGHT, 0, 1) ** 3
    return _floats(np.where(sun_elevation > 0, direct, 0) + twilight)


def _floats(values: ArrayLike) -> FloatArray:
    return np.asarray(values, dtype=np.float64)
