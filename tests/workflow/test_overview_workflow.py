import pandas as pd

from linked_families import linked_families
from studies import run_study


def test_the_report_opens_with_every_headline(tmp_path):
    linked_families().to_parquet(tmp_path / "families.parquet")
    shared = {"sample": "families"}
    predictors = {"school": {"parent": "school", "child": "child_school"}}
    analyses = {
        "predicted": shared | {"method": "prediction", "predictors": predictors, "estimators": "2sls"},
        "ranked": shared | {"method": "ranks", "title": "Ranks <b>& more</b>"},
    }
    study = {"samples": {"families": {"file": "families.parquet"}}, "analyses": analyses}
    run_study(tmp_path, study)

    results = tmp_path / "results"
    headlines = pd.read_parquet(results / "overview" / "headlines.parquet")
    firsts = [pd.read_parquet(results / name / "estimates.parquet")["estimate"][0] for name in analyses]
    assert headlines["estimate"].tolist() == firsts
    assert headlines[["target", "bound"]].values.tolist() == [["geometric mean", "upper"], ["ranks", "lower"]]
    assert (results / "overview" / "figures" / "estimates.pdf").stat().st_size
    page = (results / "report.html").read_text(encoding="utf-8")
    assert page.index("All headline estimates") < page.index("<nav>")
    assert "<b>" not in page
    assert "Nothing to be done" in run_study(tmp_path, study, "--dry-run")


def test_a_study_without_headlines_has_no_overview(tmp_path):
    run_study(tmp_path, {"analyses": {"check": {"method": "monte_carlo", "design": "rank_slope", "replications": 2}}})
    assert not (tmp_path / "results" / "overview").exists()
    assert 'id="overview"' not in (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
