"""A study's findings, in the order in which they are told."""

from coevolve.report.changes import Changes
from coevolve.report.findings.changes import change_findings
from coevolve.report.findings.edges import edge_finding
from coevolve.report.findings.finding import Finding
from coevolve.report.findings.precedents import precedent_findings
from coevolve.report.precedents import Precedents
from coevolve.report.study import StudyFiles


def study_findings(study: StudyFiles, precedents: Precedents, changes: Changes) -> list[Finding]:
    findings = [*precedent_findings(precedents), *change_findings(changes)]
    return findings if study.results.left_out else [*findings, edge_finding(study)]
