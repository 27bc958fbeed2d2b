"""Tests of whether a whole-sample distribution fits, and of whether it extrapolates."""

from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.validation.tail_test_result import TOO_HEAVY, TOO_LIGHT, TailTest
from bayesrare.classical import tail_statistics as statistics
from bayesrare.classical.nulls import Fitted, Given, Null, largest
from bayesrare.data.extremes import Extremes, Sample
from bayesrare.data.lives import Lives
from bayesrare.data.samples import sample
from bayesrare.errors import InputError, warn_of
from bayesrare.families.catalogue import CENTRAL
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, quiet
from bayesrare.results.predictive import MixedPredictive, Predictive
from bayesrare.text import plural

KINDS = {
    "et": "ET test",
    "gpd": "GPD test",
    "exponentiality": "Test of the excesses",
    "ad": "Anderson-Darling test",
    "cvm": "Cramér-von Mises test",
}
FEWEST_VALUES = 5
MOST_TIED = 0.1  # share of the values used that may repeat another without a flag


@quiet
def tail_test(
    data: Any,
    model: Any = None,
    *,
    k: Any = None,
    p: Any = None,
    kind: str = "et",
    version: int | None = None,
    alpha: float = 0.05,
    replicates: int = 2000,
    seed: checks.Seed = None,
) -> TailTest:
    """Test whether a distribution that is fitted to a whole sample also fits its tail.

    Parameters
    ----------
    data
        The values, or the result of `sample` or `maxima`.
    model
        The name of a parent distribution, or a fit, whose predictive distribution is then tested.
    k, p
        How many values make the tail, and the probability at which quantiles are compared. By
        default, a fifth of the n values, and the lesser of 0.01 and 1 / n. A list, or "sweep",
        tests each from one set of replicates, and all of them jointly.
    kind
        "et" (exponential tail) and "gpd" compare the distribution's quantile with one from the `k`
        largest values, by an exponential tail or by a GPD. "ad" (Anderson-Darling) and "cvm"
        (Cramér-von Mises) test the whole sample. "exponentiality" takes no model: it tests whether
        the excesses are exponential, as "et" assumes.
    version
        2, the default, refits every replicate. 3 does not, so it suits a predictive distribution,
        and is conservative. 1 is the asymptotic ET test, which is unreliable.
    alpha, replicates, seed
        The level, and the size and seed of the parametric bootstrap.

    Returns
    -------
    TailTest
        The p-value and the verdict.

    References
    ----------
    Garrido, M. (2002). *Modélisation des événements rares et estimation des quantiles extrêmes*.
    PhD thesis, Grenoble I.

    Examples
    --------
    >>> import bayesrare as br
    >>> test = tail_test(br.datasets.load("weld"), "exponential", seed=1)
    >>> test.reject, test.side
    (True, 'too heavy')
    """
    kind, alpha = checks.choice("kind", kind, KINDS), checks.probability("alpha", alpha)
    replicates = checks.count("replicates", replicates, least=int(np.ceil(4 / alpha)))
    rng, law = checks.generator(seed), getattr(model, "predictive", model)
    record = _as_sample(data, law)
    values, by_level = record.oriented, kind in ("et", "gpd")
    unused = {"k": k is not None and kind in statistics.DISTANCES}
    unused |= {"p": p is not None and not by_level, "version": version is not None and not by_level}
    if any(unused.values()):
        raise InputError(f"{max(unused, key=unused.__getitem__)} does not apply to kind={kind!r}.")
    ks = None if kind in statistics.DISTANCES else _counts(k, values)
    ps = _chances(p, ks, values.size) if ks is not None and by_level else None
    flags, name, levels = _tie_flags(values, ks), KINDS[kind], (None, None)
    if kind == "exponentiality":
        assert ks is not None
        if model is not None and not isinstance(model, str):
            raise InputError("kind='exponentiality' tests the data alone; leave the model out.")
        subject = "exponential distribution of the excesses"
        outcome = statistics.exponentiality(values, ks, alpha, replicates, rng)
        high = np.array([[_too_variable(values, n)] for n in ks])
    else:
        null = _null_of(record, law)
        subject = null.title
        if ks is None or ps is None:
            outcome, high = (
                statistics.whole_sample(null, values, kind, alpha, replicates, rng),
                None,
            )
        else:
            version = _version(version, kind, null)
            outcome, levels = _compare_levels(
                null, values, ks, ps, kind, version, alpha, replicates, rng
            )
            name, high = f"{name}, version {version}", outcome.statistic > outcome.upper
        flags += _method_flags(null, version, outcome.failed, replicates)
    warn_of(flags)
    shape = (*_axis(k, ks), *_axis(p, ps))

    def shaped(cells: Array) -> Any:
        if cells is None:
            return None
        array = np.broadcast_to(cells, outcome.p_value.shape).reshape(shape)
        return array if shape else array.item()

    sides = "" if high is None else np.where(high, TOO_LIGHT, TOO_HEAVY)
    # Levels, and differences of levels, go back to the record's units.
    sign = record.sign if by_level else 1.0
    ends = np.sort([sign * outcome.lower, sign * outcome.upper], axis=0)
    return TailTest(
        name=name,
        subject=subject,
        alpha=alpha,
        k=shaped(None if ks is None else ks[:, None]),
        p=shaped(ps),
        statistic=shaped(sign * outcome.statistic),
        interval=(shaped(ends[0]), shaped(ends[1])),
        p_value=shaped(outcome.p_value),
        side=shaped(np.where(outcome.p_value <= alpha, sides, "")),
        tail_level=shaped(None if levels[0] is None else sign * levels[0]),
        model_level=shaped(None if levels[1] is None else sign * levels[1]),
        joint_p_value=outcome.joint_p_value,
        flags=record.flags + flags,
    )


def _compare_levels(
    null: Null,
    values: np.ndarray,
    ks: np.ndarray,
    ps: np.ndarray,
    kind: str,
    version: int,
    alpha: float,
    replicates: int,
    rng: np.random.Generator,
) -> tuple[statistics.Outcome, Any]:
    """The outcome, and the levels by the tail and by the distribution."""
    top, size, expected = largest(values[None], ks.max() + 1), values.size, null.level(ps)
    found = statistics.tail_levels(top, size, ks, ps, kind, null.positive)[0]
    if not np.isfinite(found).all():
        raise InputError(
            f"The largest {ks[~np.isfinite(found).all(axis=1)][0]} values give no GPD, as happens "
            "when they are tied. Raise k, or use kind='et'."
        )
    if version == 1:
        assert isinstance(null, Fitted)
        return statistics.asymptotic(null, found, ks, ps, alpha), (found, expected)
    refit = version == 2
    simulated = statistics.replicated_levels(null, size, ks, ps, kind, refit, replicates, rng)
    origin = expected if refit else 0.0
    return statistics.monte_carlo(found - origin, simulated - origin, alpha, 2), (found, expected)


def _as_sample(data: Any, law: Any) -> Sample:
    tail = law.family.data.tail if isinstance(law, Predictive | MixedPredictive) else None
    record = data if isinstance(data, Extremes) else sample(data, tail=tail or "upper")
    if not isinstance(record, Sample):
        raise InputError("A test takes the whole sample, not its peaks. Choose the tail with k.")
    if isinstance(record, Lives):
        raise InputError(
            "These tests cannot take censoring or late entry, and the data are "
            f"{record.describe()}. Look at the probability plot, or weigh the models with "
            "compare_families."
        )
    if tail not in (None, record.tail):
        raise InputError(f"The fit is of the {tail} tail, and the data of the {record.tail} one.")
    if len(record) < FEWEST_VALUES:
        raise InputError(f"Too few values: got {len(record)}, and a test needs {FEWEST_VALUES}.")
    return record


def _null_of(record: Sample, law: Any) -> Null:
    if isinstance(law, Predictive | MixedPredictive):
        return Given(law, len(record))
    return Fitted(CENTRAL[checks.choice("model", law, CENTRAL)](record))


def _version(given: Any, kind: str, null: Null) -> int:
    refits = isinstance(null, Fitted)
    version = 3 - refits if given is None else checks.count("version", given, most=3)
    if version == 1 and kind == "gpd":
        raise InputError("The GPD test has version 2, which refits, and version 3, which does not.")
    if version != 3 and not refits:
        raise InputError("A predictive distribution cannot be refitted, so it takes version 3.")
    return version


def _axis(given: Any, values: np.ndarray | None) -> tuple[int, ...]:
    """A single k or p gives no axis."""
    swept = isinstance(given, str) or np.ndim(given) > 0
    return (values.size,) if swept and values is not None else ()


def _counts(given: Any, values: np.ndarray) -> np.ndarray:
    size, ordered = values.size, np.sort(values)
    if given is None:
        given = max(4, round(size / 5))
    elif isinstance(given, str):
        checks.choice("k, if not a number,", given, ["sweep"])
        fewest = max(4, np.sum(ordered == ordered[-1]))
        given = np.unique(np.geomspace(fewest, max(fewest, size // 2), 7).round())
    listed = np.ravel(checks.numbers("k", given))
    ks = np.array(
        [checks.count(f"k, for {size} values,", k, least=2, most=size - 1) for k in listed]
    )
    if np.any(flat := ordered[-ks - 1] == ordered[-1]):
        raise InputError(
            f"The largest {ks[flat].max() + 1} values are tied, so they show no tail. Raise k."
        )
    return ks


def _chances(given: Any, ks: np.ndarray, size: int) -> np.ndarray:
    default = min(0.01, 1 / size)
    if isinstance(given, str):
        checks.choice("p, if not a number,", given, ["sweep"])
        given = default / np.array([1, 10, 100, 1000])
    ps = np.ravel(checks.numbers("p", default if given is None else given, above=0, below=1))
    if ps.max() >= ks.min() / size:
        raise InputError(
            f"p must be below k / n = {ks.min() / size:.3g}, to lie in the tail; got {ps.max():g}."
        )
    return ps


def _too_variable(values: np.ndarray, k: int) -> bool:
    """Whether the excesses vary more than exponential ones, whose deviation is their mean."""
    threshold, *peaks = largest(values[None], k + 1)[0]
    return bool(np.std(peaks, ddof=1) > np.mean(peaks) - threshold)


def _tie_flags(values: np.ndarray, ks: np.ndarray | None) -> Flags:
    ordered = np.sort(values)
    if ks is not None and np.any(tied := ordered[-ks - 1] == ordered[-ks]):
        return (
            Flag(
                "ties-at-threshold",
                "Ties at the threshold give excesses of zero for k = "
                f"{', '.join(map(str, ks[tied]))}. They are kept, but the p-value is rough: try "
                "another k.",
            ),
        )
    used = ordered if ks is None else ordered[-ks.max() - 1 :]
    repeats = used.size - np.unique(used).size
    flag = Flag(
        "ties",
        f"There are {plural(repeats, 'tie')} among the {used.size} values used. The test assumes "
        "none, and rejects coarsely rounded values too often.",
    )
    return (flag,) if repeats > max(1, MOST_TIED * used.size) else ()


def _method_flags(null: Null, version: int | None, failed: int, replicates: int) -> Flags:
    flags = []
    if version == 1:
        flags.append(
            Flag(
                "unreliable-test",
                "Version 1 is unreliable: its asymptotic interval does not hold its level at "
                "realistic sizes. Use version 2.",
            )
        )
    if version is None and isinstance(null, Given):
        flags.append(
            Flag(
                "law-taken-as-given",
                "The distribution is taken as given. If it was fitted to these values, p is too "
                "large.",
            )
        )
    if failed:
        flags.append(
            Flag(
                "failed-replicates",
                f"{failed} of {replicates} replicates gave no statistic, and were left out.",
            )
        )
    return tuple(flags)
