"""The input data of a report."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heliolog.config.notes import Note
from heliolog.config.settings import Objective, Settings
from heliolog.estimation.calibration.ranking import Result
from heliolog.estimation.calibration.validation import Trial
from heliolog.estimation.days import Days
from heliolog.estimation.summaries.record import FilledRecord
from heliolog.estimation.types import BoolArray, Finding, Fit, FloatArray
from heliolog.exports.credits import Credit


class Absent(Exception):
    """Raised when a figure has no data. The message completes the sentence "Left out, as ..."."""


@dataclass(frozen=True)
class Ranking:
    days: Days  # the same rows as the record
    objective: Objective
    results: Sequence[Result]  # best first, and skipped models last
    trials: Sequence[Trial]  # of the models that were not skipped, in the same order

    @cached_property
    def tested(self) -> BoolArray:
        """Return which rows were used to rank the models."""
        return np.asarray(np.all([~np.isnan(trial.held_out) for trial in self.trials], axis=0))

    @cached_property
    def held_out_mj(self) -> FloatArray:
        """Return each measured row's held-out estimate, from the best model that has its inputs."""
        clearness = np.full(len(self.days.dates), np.nan)
        for trial in self.trials:
            clearness = np.where(np.isnan(clearness), trial.held_out, clearness)
        return np.asarray(clearness * self.days.extraterrestrial_mj)


@dataclass(frozen=True)
class Subject:
    settings: Settings
    record: FilledRecord
    ranking: Ranking
    findings: Sequence[Finding]
    fits: Sequence[Fit]  # of the calibration that fills the record
    level: FloatArray  # for each row, the pyranometer's response relative to its normal one
    hourly_w: FloatArray  # measured hourly irradiance, of shape (rows, 24)
    notes: Sequence[Note]
    credits: Sequence[Credit] = ()
