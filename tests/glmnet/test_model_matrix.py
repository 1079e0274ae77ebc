import numpy as np
import pandas as pd
import pytest
from support import ENGLISH_R, rscript

import rankselect as rs
from rankselect.glmnet import model_matrix, model_response

pytestmark = pytest.mark.filterwarnings("ignore:Dropped .* rows, as R does")

FORMULAS = r"""y ~ .
y ~ . - 1
y ~ 0 + .
~ -1 + a + b
y ~ .^2
log(y) ~ . - gap - site
y ~ (a + site + grade)^3 - a:site
y ~ (. - gap - `my var`) * a
y ~ (a + b + gap + count + half + flag + `my var` + `2nd`)^8
y ~ site:arm
y ~ site:arm - 1
y ~ a + a:site - 1
y ~ b + a:b + arm:a
y ~ a:site + a:arm
y ~ a:b + a:site + a:b:arm
y ~ arm + site:arm:flag
y ~ site/a + (arm + flag)/grade
y ~ grade + site - 1
y ~ grade:flag + a
y ~ flag - 1 + 1
y ~ `my var` * `x.1` + `2nd`:a
y ~ I(a^2) + I(a*b) + I(a/b) + I(-a^2 + 2**-b) + I((a+1)*1e-4) + I(2*count %% 3) + I(count%/%2L)
y ~ I(a > 0) + I(site == 'b') + I(a > 0 & gap < 0 | !flag) + I(count %in% c(1, 3:4)) + I(arm != "new")
y ~ log(b) + log(b, 2) + log(b, base=10) + log1p(b) + log2(b) + log10(b) + sqrt(b) + exp(a) + abs(a) + sin(pi*a):cos(a)
y ~ log(a)
y ~ poly(a, 3) * site + poly(b, degree=1) + poly(x.1, 2, raw=TRUE):poly(b, 2, raw = T) + gap
y ~ scale(gap) + scale(b, center=FALSE) + scale(a, scale=F) + I(scale(b)^2) + log(a)
y ~ factor(count) + as.factor(half):a + factor(arm) + as.factor(arm) + factor(flag) + factor(grade)
y ~ ordered(count) + factor(site, levels=c("C", "a", "b")) + factor(half, ordered=TRUE)
y ~ relevel(arm, ref="new") + relevel(factor(site), 3) + as.numeric(grade) + as.numeric(flag)
y ~ ifelse(a > 0, b, 0) + ifelse(gap > 0, "up", "down") + ifelse(flag, FALSE, TRUE)
cbind(y, b) ~ .""".splitlines()


def table(seed=0, n=60):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "a": rng.standard_normal(n),
            "y": rng.lognormal(size=n),
            "b": rng.lognormal(size=n),
            "site": rng.choice(["b", "C", "a", "B b"], n),
            "arm": pd.Categorical(rng.choice(["old", "new"], n), ["old", "unused", "new"]),
            "grade": pd.Categorical(rng.choice(list("lmhxz"), n), list("lmhxz"), ordered=True),
            "flag": rng.random(n) < 0.5,
            "count": np.resize([10, 2, 1, 3], n),
            "half": np.resize([0.5, 2, 1e5], n),
            "x.1": rng.standard_normal(n) + 1000,
            "my var": rng.choice(["u", "v"], n),
            "2nd": rng.standard_normal(n),
            "gap": rng.standard_normal(n),
        }
    )
    frame.loc[[3, 7], "gap"] = np.nan
    frame.loc[5, ["y", "site"]] = [np.nan, "only here"]
    frame.loc[9, "site"] = None
    return frame


READ = """
read <- function(file) {
    d <- read.csv(file, check.names = FALSE, na.strings = "")
    d$arm <- factor(d$arm, c("old", "unused", "new"))
    d$grade <- ordered(d$grade, c("l", "m", "h", "x", "z"))
    d$flag <- as.logical(d$flag)
    d
}
"""


def random_formulas(count):
    rng = np.random.default_rng(3)

    def side(depth):
        if depth == 0 or rng.random() < 0.2:
            return rng.choice(["a", "b", "site", "arm", "grade", "flag", "poly(b, 2)"])
        joined = side(depth - 1) + rng.choice([" + ", " + ", " + ", ":", " * ", "/"]) + side(depth - 1)
        return rng.choice(["{}", "{}", "({})", "({})^2"]).format(joined)

    return [f"y ~ count + {side(2)} + {side(2)} - {side(1)}{rng.choice(['', ' - 1'])}" for _ in range(count)]


def assert_is_r_matrix(ours, file, formula):
    with open(file) as lines:
        names = next(lines).rstrip("\n").split("\t")
    theirs = np.loadtxt(file, skiprows=1, ndmin=2)
    assert list(ours.columns) == names, formula
    assert list(ours.index + 1) == list(theirs[:, 0]), formula
    np.testing.assert_allclose(ours, theirs[:, 1:], rtol=1e-10, atol=1e-10, err_msg=formula)


@pytest.mark.r
def test_rows_names_and_numbers_are_those_of_live_r(tmp_path):
    formulas = FORMULAS + random_formulas(60)
    table().to_csv(tmp_path / "d.csv", index=False)
    (tmp_path / "formulas.txt").write_text("\n".join(formulas) + "\n")
    rscript(
        f"""{ENGLISH_R}; {READ}
        d <- read("d.csv"); formulas <- readLines("formulas.txt")
        for (i in seq_along(formulas)) {{
            write.table(model.matrix(as.formula(formulas[i]), d), as.character(i), sep = "\\t", quote = FALSE)
        }}""",
        tmp_path,
    )
    for number, formula in enumerate(formulas, 1):
        assert_is_r_matrix(model_matrix(formula, table(), intercept_column=True), tmp_path / str(number), formula)


@pytest.mark.r
def test_new_data_gets_the_columns_that_predict_builds_in_r(tmp_path):
    formula = "y ~ poly(a, 3) + scale(b) * site + factor(count) + grade + flag + relevel(arm, 'new')"
    new = table(1).query("site in ['b', 'C'] and count > 2 and flag and arm == 'old'").drop(columns="y")
    new = new.reset_index(drop=True)
    table().to_csv(tmp_path / "d.csv", index=False)
    new.to_csv(tmp_path / "new.csv", index=False)
    rscript(
        f"""{ENGLISH_R}; {READ}
        frame <- model.frame({formula}, read("d.csv")); kept <- delete.response(terms(frame))
        x <- model.matrix(kept, model.frame(kept, read("new.csv"), xlev = .getXlevels(kept, frame)))
        write.table(x[, -1], "x", sep = "\\t", quote = FALSE)""",
        tmp_path,
    )
    as_read_from_a_file = new.astype({"arm": str, "grade": str, "count": float}).iloc[:, ::-1]
    assert_is_r_matrix(model_matrix(formula, as_read_from_a_file, like=table()), tmp_path / "x", formula)


def test_the_response_is_on_the_same_rows_and_the_dropped_rows_are_named():
    frame = table().rename(index=lambda row: f"s{row}")
    with pytest.warns(rs.RankSelectWarning, match="Dropped 4 of 60 rows.*'log.y.', 'site', 'gap'"):
        x = model_matrix("log(y) ~ .", frame)
    y = model_response("log(y) ~ .", frame)
    assert list(y.index) == list(x.index) == list(frame.dropna().index)
    np.testing.assert_array_equal(y, np.log(frame.dropna()["y"]))
    assert list(model_response("arm ~ a", frame).cat.categories) == ["old", "unused", "new"]
    survival = model_response("Surv(b, count == 2) ~ a", frame)
    assert survival.to_dict("list") == {"time": list(frame["b"]), "status": list(frame["count"] == 2)}


def test_too_many_interactions_are_refused_before_they_are_made():
    with pytest.raises(rs.RankSelectError, match="too many interactions"):
        model_matrix("~ .^2", np.zeros((3, 3200)))


def test_every_way_to_hold_a_column_gives_the_same_matrix():
    import polars

    plain = table().drop(columns=["arm", "grade"])
    expected = model_matrix("y ~ . + factor(count)", plain)
    for other in (plain.convert_dtypes(), plain.astype(object), polars.from_pandas(plain)):
        pd.testing.assert_frame_equal(model_matrix("y ~ . + factor(count)", other), expected, check_index_type=False)


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        ("y ~ sitte", "Did you mean 'site'"),
        ("y ~ print(a)", "cannot call 'print'"),
        ("y ~ np.log(a)", "cannot call 'np.log'"),
        ("y ~ {a + 1}", "cannot be read"),
        ("y ~ a[1]", "cannot be read"),
        ("y ~ a + offset(b)", "offset="),
        ("y ~ log(site)", r"log\(site\).*numbers"),
        ("y ~ log(a, bse = 2)", "bse"),
        ("y ~ poly(gap, 2)", "missing"),
        ("y ~ poly(count, 4)", "different values"),
        ("y ~ poly(a, b)", "degree"),
        ("y ~ 2 * a", r"inside I\(\)"),
        ("y ~ (a - 1)", "number 1"),
        ("y ~ a > 0", r"inside I\(\)"),
        ("y ~ my var", "backticks"),
        ("y ~ (a + b", "brackets"),
        ("y ~ log(a", r"lacks a '\)'"),
        ("y ~ a +", "operators"),
        ("y ~ a^b", "operators"),
        ("y ~ y + a", "both sides"),
        ("y ~ I(2)", "each row"),
        ("y ~ factor(a > 99)", "one level"),
        ("y ~ sqrt(-b)", "No row is left"),
        ("y ~ 1", "no columns"),
        ("a + b", "lacks a '~'"),
        (None, "expected text"),
    ],
)
def test_a_bad_formula_is_named(formula, named):
    with pytest.raises(rs.RankSelectError, match=named):
        model_matrix(formula, table())


@pytest.mark.parametrize(
    ("change", "named"),
    [({"site": "elsewhere"}, "site has levels.*'elsewhere'"), ({"a": "text"}, "a holds numbers")],
)
def test_new_data_that_cannot_be_coded_is_named(change, named):
    with pytest.raises(rs.RankSelectError, match=named):
        model_matrix("y ~ .", table().assign(**change), like=table())
