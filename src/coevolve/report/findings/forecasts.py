"""How the paper's model forecasts the held-out years."""

from coevolve.report.findings.finding import Finding
from coevolve.report.study import StudyFiles
from coevolve.report.words import listed


def forecast_finding(study: StudyFiles) -> Finding:
    errors = study.results.table("errors.csv").filter(evaluation="equal")
    degroot = errors.filter(model="degroot", weighting="equal").row(0, named=True)
    skill, over_mean = degroot["skill"], degroot["skill_own_mean"]
    years = listed(study.held_out_years)
    if skill is None:
        text = f"No state changes in {years}, so there is nothing to forecast."
        return Finding("The forecasts cannot be scored.", text)
    text = (
        f"For {years}, DeGroot's error is {_relative(skill)} that of assuming that nothing "
        f"changes, and {_relative(over_mean)} that of each group's earlier mean."
    )
    if skill > 0:
        text += " Averaging noisy states gives such a gain by itself, with no influence at all."
    return Finding(f"The forecasts {'beat' if skill > 0 else 'do not beat'} persistence.", text)


def _relative(skill: float | None) -> str:
    if skill is None:
        return "not comparable with"
    return f"{abs(skill):.1%} {'below' if skill > 0 else 'above'}"
