import csv
import sys
from statistics import fmean

from support.commands import heliolog


def by_date(path):
    return {row["date"]: row for row in csv.DictReader(path.read_text().splitlines())}


def test_the_demo_fills_two_years_close_to_the_truth_and_says_where_they_are(tmp_path):
    summary = heliolog("demo", f"--output={tmp_path}").stdout
    days, truth = by_date(tmp_path / "days.csv"), by_date(tmp_path / "truth.csv")
    errors_mj = [
        abs(float(days[day]["radiation_mj"]) - float(row["true_mj"]))
        for day, row in truth.items()
        if days[day]["origin"] == "estimated"
    ]
    assert len(truth) >= 730
    assert all(days[day]["radiation_mj"] for day in truth)
    assert len(errors_mj) > 60
    assert fmean(errors_mj) < 2.5
    assert "RMSE" in summary
    week = summary.partition("the whole logger was down")[2].splitlines()[2:9]
    assert [line.split()[-1] for line in week] == ["learned-days+satellite"] * 7
    assert not any(days[line.split()[0]]["tmax_c"] for line in week)
    assert str(tmp_path.resolve()) in summary
    assert summary.endswith(f"{(tmp_path / 'report.html').resolve().as_uri()}\n")
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<figure") >= 14


def test_without_matplotlib_the_demo_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setattr("heliolog.daemon.demo.station._HISTORY_DAYS", 3)
    summary = heliolog("demo", f"--output={tmp_path}").stdout
    assert summary.endswith("The report needs matplotlib: pip install matplotlib\n")
    assert len(by_date(tmp_path / "days.csv")) >= 3


def test_the_demo_leaves_a_folder_with_other_files_alone(tmp_path):
    (tmp_path / "station.toml").write_text("mine")
    assert "not the demo's" in heliolog("demo", f"--output={tmp_path}", status=1).stderr
    assert (tmp_path / "station.toml").read_text() == "mine"
