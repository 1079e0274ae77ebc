"""How one fit is put into words."""

from rankselect._errors import counted
from rankselect._results import wording
from rankselect._results.fit_view import FitView


def name(fit: FitView) -> str:
    return wording.method_name(fit._record, fit.settings)


def searched_count(fit: FitView) -> int:
    """Of the terms that the method chose among."""
    return len(fit.coef) - len(fit.adjusted)


def size_line(fit: FitView) -> str:
    line = f"{fit.n:,} rows"
    if "group_count" in fit.settings:
        line += f" in {counted(fit.settings['group_count'], 'group')}"
    if "effective_n" in fit.settings:
        line += f" (effective n {fit.settings['effective_n']:,.0f})"
    return line


def numbers_line(fit: FitView) -> str:
    penalty = f"lambda {fit.lam:.4g}, " if fit._record.has_lambda else ""
    return f"{penalty}intercept {fit.intercept:.4g}, engine {fit.engine} ({fit.solver})"


def headline(fit: FitView) -> str:
    findings = fit.findings
    searched = counted(searched_count(fit), "predictor")
    coef = fit.coef.iloc[fit._positions(findings)]
    title = f"{name(fit)} for {fit.response}"
    if findings and wording.is_ridge(fit._record, fit.settings):
        lines = [f"{title}: {searched} fitted to {size_line(fit)}", wording.ridge_trend(fit.response, coef)]
    else:
        lines = [f"{title}: {len(findings):,} of {searched} selected from {size_line(fit)}"]
        if findings:
            lines.append(wording.trend(fit.response, coef))
    lines += wording.set_lines(fit.sets)
    lines += wording.adjusted_line(fit._adjusted_columns())
    return "\n".join([*lines, *fit._said("remark"), numbers_line(fit)])
