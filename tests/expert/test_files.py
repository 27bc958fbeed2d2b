import sys
from pathlib import Path

import pytest
from opinions import BOUND, OPINIONS, SHAPE, level
from scipy import stats

import bayesrare as br

VERSION_1 = Path(__file__).with_name("opinion_version_1.toml")
HEAD = 'format = "bayesrare-opinion"\nversion = 1\n'
STATEMENT = HEAD + '[[statement]]\nkind = "bound"\n'


@pytest.fixture
def path(tmp_path):
    return tmp_path / "opinion.toml"


@pytest.mark.parametrize("name", OPINIONS)
def test_every_kind_of_opinion_comes_back_whole(path, name):
    words = 'Said "<b>x</b>" \\ \'\'\' """\r\nthen\tmore: é \x1b[2J'
    opinion = br.Opinion.joint([OPINIONS[name]], trust=0.7, source=words[:9], rationale=words)
    opinion.save(path)
    loaded = br.Opinion.load(path)
    assert (loaded.trust, loaded.source, loaded.rationale) == (0.7, words[:9], words)
    for old, new in zip(opinion.statements, loaded.statements, strict=True):
        assert (new.subject, new.belief.values) == (old.subject, old.belief.values)
        assert (type(new.belief), new.belief.probabilities) == (
            type(old.belief),
            old.belief.probabilities,
        )


def test_a_pool_of_pools_comes_back_equal(path):
    inner = br.pool([level(100, 80, 120), SHAPE], [1, 2], kind="log")
    pool = br.pool([inner, BOUND, br.Opinion.exceedance(9, (1e-3, 0.1))], [1, 1, 1])
    pool.save(path)
    assert br.Opinion.load(path) == pool
    assert [file.name for file in path.parent.iterdir()] == [path.name]


def test_a_preliz_distribution_comes_back(path):
    if sys.version_info < (3, 12):
        pytest.skip("PreliZ for Python 3.11 cannot be imported beside current Matplotlib")
    import preliz

    br.Opinion.bound(distribution=preliz.Gamma(mu=300, sigma=30)).save(path)
    values = br.Opinion.load(path).statements[0].belief.values
    assert values == pytest.approx(stats.gamma(100, scale=3).ppf([0.05, 0.5, 0.95]))


def test_a_distribution_of_scipys_new_kind_comes_back(path):
    br.Opinion.bound(distribution=stats.Normal(mu=300, sigma=30)).save(path)
    values = br.Opinion.load(path).statements[0].belief.values
    assert values == pytest.approx(stats.norm(300, 30).ppf([0.05, 0.5, 0.95]))


def test_a_file_of_format_version_1_opens_whole():
    pool = br.Opinion.load(VERSION_1)
    first, second, third = pool.experts()
    assert (pool.kind, pool.weights, pool.opinions[1].kind) == (
        "linear",
        (0.75, 0.25),
        "logarithmic",
    )
    assert first == br.Opinion.joint(
        [
            br.Opinion.exceedance(120, (0.001, 0.01), years=1, confidence=0.9),
            br.Opinion.bound(quantiles={0.1: 250, 0.5: 400, 0.9: 600}),
        ],
        trust=0.8,
        source="Illustrative forecaster",
        rationale="Two lines\nof reasons.",
    )
    assert str(second).startswith(
        "The 10-year level is below 57.85, 70.61 with probability 50%, 90%"
    )
    assert second.statements[1].subject == "the step from the 10-year to the 100-year level"
    assert third == SHAPE


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_open_as_windows_editors_save_them(path, encoding):
    words = VERSION_1.read_text("utf-8").replace("forecaster", "prévisionniste")
    path.write_bytes(words.replace("\n", "\r\n").encode(encoding))
    first = br.Opinion.load(path).experts()[0]
    assert (first.source, first.rationale) == (
        "Illustrative prévisionniste",
        "Two lines\nof reasons.",
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not a bayesrare-opinion file"),
        ("x = [", "not valid TOML"),
        (HEAD + 'source = "é"', r"not UTF-8 text \(line 3"),
        (HEAD.replace("1", "2"), "version 2.*Upgrade"),
        (HEAD, r"\[\[statement\]\]"),
        (HEAD + "trsut = 1", "Did you mean 'trust'"),
        (STATEMENT + "betwen = [1, 2]", "statement 1: .*Did you mean 'between'"),
        (STATEMENT + "between = [2, 1]", "statement 1: .*increasing order"),
        (STATEMENT + "between = [1, 2]\nlevel = 3", "got 'level'"),
        (STATEMENT + "probabilities = [0.1, 0.1]\nvalues = [1, 2]", "no repeats"),
        (STATEMENT + "probabilities = [0.1, 0.9]\nvalues = [1, 2]\nconfidence = 0.5", "goes with"),
        (STATEMENT + 'distribution = {scipy = "__import__"}', "no continuous distribution"),
        (STATEMENT + 'distribution = {scipy = "gamma", b = 1}', "wrong parameters"),
        (
            STATEMENT.replace("bound", "exceedance") + "between = [0.1, 0.2]",
            "needs the key 'level'",
        ),
        ("#" * 1_000_001, "too many"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_faulty_file_is_refused_with_its_name_and_cause(path, content, cause):
    path.write_text(content, "cp1252")
    with pytest.raises(br.InputError, match=f"opinion.toml.*{cause}"):
        br.Opinion.load(path)


def test_a_law_that_cannot_be_written_leaves_the_old_file(path):
    BOUND.save(path)
    histogram = stats.rv_histogram(([1, 2, 1], [200, 250, 300, 350]), density=True)
    with pytest.raises(br.InputError, match="cannot be written"):
        br.Opinion.bound(distribution=histogram).save(path)
    assert br.Opinion.load(path) == BOUND
