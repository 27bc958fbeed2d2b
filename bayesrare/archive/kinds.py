"""What a saved result holds: the name of each kind of object, and its keys.

These names are the format. A key is the name of a field less any leading underscore, so renaming
a field, or dropping a key, needs a new version and a migration. A new key needs a default.
"""

from dataclasses import dataclass
from inspect import signature
from typing import Any

from bayesrare.analysis.comparing.methods_result import Captions, Comparison, Workings
from bayesrare.analysis.comparing.request import Request
from bayesrare.analysis.fitting.external import OwnPosterior
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.analysis.multivariate.extreme_region import ExtremeRegion, Kernel
from bayesrare.analysis.multivariate.max_stable import StormFit
from bayesrare.analysis.systems.comparison import MethodComparison
from bayesrare.bayes.engines.select import MarginalLikelihoods
from bayesrare.bayes.joint import JointBefore, JointPosterior, JointPrior
from bayesrare.bayes.model_average import Average
from bayesrare.bayes.posterior import Posterior, SampledFit
from bayesrare.bayes.regional.fit import PooledPosterior
from bayesrare.bayes.regional.quadrature import RegionalPrior
from bayesrare.bayes.threshold_average import ThresholdAverage
from bayesrare.classical.ema.fit import ExpectedMomentsFit
from bayesrare.classical.empirical import EmpiricalFit
from bayesrare.classical.index_flood.fit import IndexFlood, SiteFit
from bayesrare.classical.joint import DeHaanSinha, JointCounts, JointLikelihoodFit
from bayesrare.classical.no_failures import NoFailures
from bayesrare.classical.parametric import ClassicalFit
from bayesrare.classical.shao import ShaoFit
from bayesrare.data.causes import Causes, RarePeaks
from bayesrare.data.conditions import Conditions
from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Maxima, Peaks, Sample
from bayesrare.data.lives import Lives
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.data.summaries import Summary
from bayesrare.distributions.marginal import Normal, Spline
from bayesrare.families.lives import EarlyQuantile
from bayesrare.families.rate import Rate
from bayesrare.numerics import Support
from bayesrare.priors import quantities
from bayesrare.priors.binding import BoundPrior, ExpertComponent
from bayesrare.priors.components import Independent, Mixture
from bayesrare.priors.conflict import Conflict
from bayesrare.priors.conjugate import Damsleth, Hierarchical
from bayesrare.priors.elicited import Elicited
from bayesrare.priors.gamma_mixture import GammaMixture, Hierarchy
from bayesrare.priors.garrido import BetaOnShape, GammaOnPower, OneParameter
from bayesrare.priors.log_pool import GeometricMean
from bayesrare.priors.prior import Prior
from bayesrare.priors.resolved import Borrowed, RegionalSkew, Relative
from bayesrare.priors.scalar import ScalarPrior
from bayesrare.priors.tilting import Tilt
from bayesrare.reliability.result import CostedEstimate
from bayesrare.results import asking
from bayesrare.results.combined import Combined
from bayesrare.results.estimate import Estimate
from bayesrare.results.guarded import Guarded, GuardedJoint
from bayesrare.results.output import Origin
from bayesrare.results.questions import Horizon
from bayesrare.results.ratio import Ratio
from bayesrare.results.regional import RegionalFit


@dataclass(frozen=True)
class Kind:
    build: type
    keys: str  # in the order of writing: a family comes before whatever refers to its curve

    def _field(self, key: str) -> str:
        return key if key in signature(self.build).parameters else f"_{key}"

    def state_of(self, value: Any) -> dict[str, Any]:
        return {key: getattr(value, self._field(key)) for key in self.keys.split()}

    def from_state(self, state: dict[str, Any]) -> Any:
        return self.build(**{self._field(key): value for key, value in state.items()})


_RECORD = (
    "values index tail n_observations years n_read n_missing name flags conditions rounding cap "
    "months n_members entry"
)
_PEAKS = f"{_RECORD} threshold bulk run rule volumes complete_from"
_MAXIMA = f"{_RECORD} lesser ranges censored_at censored"
DATA = {
    "sample": Kind(Sample, _RECORD),
    "lives": Kind(Lives, f"{_RECORD} ranges"),
    "maxima": Kind(Maxima, _MAXIMA),
    "peaks": Kind(Peaks, _PEAKS),
    "counts": Kind(Counts, f"{_PEAKS} counts"),
    "pairs": Kind(Pairs, f"{_RECORD} margins"),
    "sites": Kind(Sites, "records flags"),
    "summary": Kind(Summary, f"{_MAXIMA} ratios"),
    "rare peaks": Kind(RarePeaks, f"{_PEAKS} typical_excess"),
    "causes": Kind(Causes, f"{_RECORD} records"),
    "conditions": Kind(Conditions, "table rows"),
}

_QUANTITY = "curve law sign log_exposure uses_rate"
PRIORS = {
    "prior": Kind(Prior, "loc scale shape opinion slopes"),
    "gamma mixture": Kind(GammaMixture, "delta eta mu opinion rule"),
    "hierarchical gamma mixture": Kind(Hierarchy, "a1 b1 a2 b2"),
    "garrido rule": Kind(OneParameter, "opinion confidence support"),
    "borrowed": Kind(Borrowed, "law given"),
    "relative": Kind(Relative, "law given"),
    "regional skew": Kind(RegionalSkew, "law given"),
    "bound prior": Kind(BoundPrior, "family given base experts flags hyperparameters"),
    "expert": Kind(ExpertComponent, "name opinion share component"),
    "early quantile": Kind(EarlyQuantile, "law share"),
    "support": Kind(Support, "lower upper"),
    "normal": Kind(Normal, "mean sd support log_mass log"),
    "spline": Kind(Spline, "support knots scores slopes"),
    "independent": Kind(Independent, "marginals sign centring uses_rate relative"),
    "elicited": Kind(Elicited, "quantities replaced kept shapes correlation tilt log_feasible"),
    "tilt": Kind(Tilt, "knots heights log_cap"),
    "return level": Kind(quantities.ReturnLevel, _QUANTITY),
    "difference": Kind(quantities.Difference, f"{_QUANTITY} gap"),
    "bound": Kind(quantities.Bound, _QUANTITY),
    "probability": Kind(quantities.Probability, f"{_QUANTITY} level horizon"),
    "horizon": Kind(Horizon, "per years poisson"),
    "mixture": Kind(Mixture, "components log_weights rate"),
    "rate": Kind(Rate, "count exposure ceiling log_normaliser"),
    "geometric mean": Kind(GeometricMean, "parts log_overlap"),
    "damsleth": Kind(Damsleth, "delta eta mu log_normaliser"),
    "hierarchical": Kind(Hierarchical, "a1 b1 a2 b2"),
    "gamma on power": Kind(GammaOnPower, "name unit power a b log_gamma_a count total"),
    "beta on shape": Kind(BetaOnShape, "a b log_beta shapes"),
    "joint prior": Kind(JointPrior, "margins uniform chi uses_rate"),
    "scalar prior": Kind(ScalarPrior, "subject laws weights used experts"),
    "regional prior": Kind(RegionalPrior, "shape spread_sd shapes dispersion dispersion_spread_sd"),
    "evidence": Kind(MarginalLikelihoods, "prior log_evidence"),
    "conflict": Kind(Conflict, "names shares before log_evidence p_values data_alone"),
}

_FIT = "family method flags origin"
_SAMPLED = f"{_FIT} prior draws chains sample_stats"
_POSTERIOR = f"{_SAMPLED} engine conflict integrals prior_seed alone"
_CLASSICAL = f"{_FIT} interval estimate steady replicates seed resamplings"
_AVERAGE = f"{_FIT} members before weights seed higher"
_REGION = "data method flags params fits origin"
FITS = {
    "origin": Kind(Origin, "maker data arguments seed part"),
    "posterior": Kind(Posterior, _POSTERIOR),
    "prior fit": Kind(SampledFit, _SAMPLED),
    "own posterior": Kind(OwnPosterior, f"{_SAMPLED} engine"),
    "average": Kind(Average, _AVERAGE),
    "threshold average": Kind(ThresholdAverage, _AVERAGE),
    "classical": Kind(ClassicalFit, _CLASSICAL),
    "expected moments": Kind(ExpectedMomentsFit, f"{_CLASSICAL} weight station regional"),
    "guarded": Kind(Guarded, f"{_FIT} discounted alone"),
    "joint guarded": Kind(GuardedJoint, f"{_FIT} discounted alone"),
    "no failures": Kind(NoFailures, _FIT),
    "empirical": Kind(EmpiricalFit, _FIT),
    "shao": Kind(ShaoFit, f"{_FIT} weighted replicates seed"),
    "joint posterior": Kind(JointPosterior, f"{_POSTERIOR} conflicts margin_priors experts"),
    "joint prior fit": Kind(JointBefore, _SAMPLED),
    "joint classical": Kind(JointLikelihoodFit, _CLASSICAL),
    "joint counts": Kind(JointCounts, _FIT),
    "de Haan-Sinha": Kind(DeHaanSinha, f"{_FIT} replicates seed"),
    "region": Kind(RegionalFit, _REGION),
    "site of a growth curve": Kind(SiteFit, f"{_CLASSICAL} simulated"),
    "index flood": Kind(IndexFlood, f"{_REGION} l_moments heterogeneity scores growth"),
    "combined": Kind(Combined, f"{_FIT} fits seed"),
    "pooled": Kind(PooledPosterior, f"{_REGION} engine conflict alone law sample_stats"),
}

_ESTIMATE = (
    "value lower upper ci_prob method interval question kind flags notes mean standard_error "
    "draws without_expert"
)
OTHER_RESULTS = {
    "estimate": Kind(Estimate, _ESTIMATE),
    "ratio": Kind(Ratio, f"{_ESTIMATE} infinite change relative_change"),
    "costed estimate": Kind(
        CostedEstimate, f"{_ESTIMATE} calls reused details plug_in sensitivities undefined setup"
    ),
    "comparison": Kind(Comparison, "data fits workings"),
    "workings": Kind(Workings, "estimates captions request lead study"),
    "captions": Kind(Captions, "heading weights experts reading"),
    "request": Kind(Request, "data spec asked methods seed over"),
    "spec": Kind(
        FitSpec,
        "model method prior engine draws interval replicates progress window weighted loc scale "
        "at thresholds scaling regional_skew pooling rate frequency shape",
    ),
    "asked": Kind(asking.Asked, "wanted ci_prob"),
    "chances": Kind(asking.Chances, "exceed years"),
    "contrasts": Kind(asking.Contrasts, "against exceed years"),
    "return levels": Kind(asking.ReturnLevels, "return_period"),
    "values at risk": Kind(asking.ValuesAtRisk, "quantile"),
    "layers": Kind(asking.Layers, "layer"),
    "totals": Kind(asking.Totals, "total layer years"),
    "failures": Kind(asking.Failures, "failures_due"),
    "shortfalls": Kind(asking.Shortfalls, "shortfall"),
    "method comparison": Kind(MethodComparison, "estimates budget"),
    "extreme region": Kind(ExtremeRegion, "level exceedance points kernel"),
    "kernel": Kind(Kernel, "centres log_weights widths"),
    "storms": Kind(StormFit, "flags pairs widths ci_prob"),
}

KINDS = DATA | PRIORS | FITS | OTHER_RESULTS
