"""The fits. Each has its client's own options, on data that scikit-learn or statsmodels ships."""

from typing import Any

import numpy as np
import statsmodels.api as sm
from lmfit import models
from sklearn import datasets
from sklearn import linear_model as linear
from sklearn.calibration import CalibratedClassifierCV
from sklearn.gaussian_process import GaussianProcessClassifier, GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, Matern, WhiteKernel
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import NeighborhoodComponentsAnalysis
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.preprocessing import scale

from .meter import Fit


def _learn(model: Any, data: str, *, rows: int | None = None, raw: bool = False) -> Fit:
    def fit() -> object:
        features, targets = getattr(datasets, f"load_{data}")(return_X_y=True)
        return model.fit((features if raw else scale(features))[:rows], targets[:rows])

    return fit


def _process(kernel: Any, restarts: int = 0) -> Fit:
    options = {"normalize_y": True, "n_restarts_optimizer": restarts, "random_state": 0}
    return _learn(GaussianProcessRegressor(kernel + WhiteKernel(), **options), "diabetes", rows=150)


def _table(name: str) -> Any:
    return getattr(sm.datasets, name).load_pandas().data


def _regress(model: Any, data: str) -> Fit:
    def fit() -> object:
        loaded = getattr(sm.datasets, data).load_pandas()
        return model(loaded.endog, sm.add_constant(loaded.exog)).fit(method="lbfgs", disp=False)

    return fit


def _series(name: str) -> Any:
    if name == "co2":
        return _table(name).co2.resample("MS").mean().interpolate().to_numpy()[-180:]
    if name == "elnino":
        return _table(name).to_numpy()[-15:, 1:].ravel()
    if name == "growth":
        return 100 * np.diff(
            np.log(_table("macrodata")[["realgdp", "realcons", "realinv"]]), axis=0
        )
    column = {"nile": "volume", "sunspots": "SUNACTIVITY", "macrodata": "infl"}[name]
    return _table(name)[column].to_numpy()


def _forecast(model: Any, data: str, **form: Any) -> Fit:
    return lambda: model(_series(data), **form).fit(disp=False)


def _smooth(data: str, **form: Any) -> Fit:
    return lambda: sm.tsa.ExponentialSmoothing(_series(data), **form).fit(method="L-BFGS-B")


def _curve(model: Any, data: str, **start: Any) -> Fit:
    def fit() -> object:
        if data == "engel":
            x, y = _table(data).to_numpy().T
        elif data == "bmi":
            y, edges = np.histogram(datasets.load_diabetes(scaled=False).data[:, 2], 25)
            x = (edges[1:] + edges[:-1]) / 2
        else:
            y = _series(data)
            x = np.arange(float(len(y)))
        guess = model.make_params(**start) if start else model.guess(y, x=x)
        return model.fit(y, guess, x=x, method="lbfgsb", calc_covar=False)

    return fit


_Logistic, _tsa = linear.LogisticRegression, sm.tsa
_NETWORK = {"hidden_layer_sizes": 8, "solver": "lbfgs", "random_state": 0}
_SEASONS = {"trend": "add", "seasonal": "add", "seasonal_periods": 12}

FITS: dict[str, dict[str, Fit]] = {
    "scikit-learn": {
        "logistic, iris": _learn(_Logistic(), "iris"),
        "logistic, raw iris": _learn(_Logistic(), "iris", raw=True),
        "logistic, wine": _learn(_Logistic(), "wine"),
        "logistic, raw wine": _learn(_Logistic(), "wine", raw=True),
        "logistic, cancer": _learn(_Logistic(), "breast_cancer"),
        "logistic, digits": _learn(_Logistic(), "digits"),
        "Huber, diabetes": _learn(linear.HuberRegressor(), "diabetes"),
        "Poisson, diabetes": _learn(linear.PoissonRegressor(), "diabetes"),
        "gamma, diabetes": _learn(linear.GammaRegressor(), "diabetes"),
        "Tweedie, diabetes": _learn(linear.TweedieRegressor(power=1.5), "diabetes"),
        "process, diabetes": _process(1.0 * RBF()),
        "process with restarts, diabetes": _process(1.0 * Matern(), restarts=4),
        "anisotropic process, diabetes": _process(1.0 * RBF(np.ones(10))),
        "process classifier, cancer": _learn(
            GaussianProcessClassifier(1.0 * RBF()), "breast_cancer", rows=150
        ),
        "network, wine": _learn(MLPClassifier(**_NETWORK), "wine"),
        "network, diabetes": _learn(MLPRegressor(**_NETWORK), "diabetes"),
        "neighbourhoods, wine": _learn(NeighborhoodComponentsAnalysis(2), "wine"),
        "calibration, cancer": _learn(CalibratedClassifierCV(GaussianNB()), "breast_cancer"),
    },
    "statsmodels": {
        "logit, spector": _regress(sm.Logit, "spector"),
        "probit, spector": _regress(sm.Probit, "spector"),
        "multinomial logit, anes96": _regress(sm.MNLogit, "anes96"),
        "Poisson, randhie": _regress(sm.Poisson, "randhie"),
        "negative binomial, randhie": _regress(sm.NegativeBinomial, "randhie"),
        "ARIMA, nile": _forecast(_tsa.SARIMAX, "nile", order=(1, 1, 1)),
        "ARMA, sunspots": _forecast(_tsa.SARIMAX, "sunspots", order=(2, 0, 1), trend="c"),
        "ARMA, inflation": _forecast(_tsa.SARIMAX, "macrodata", order=(1, 0, 1), trend="c"),
        "SARIMA, co2": _forecast(
            _tsa.SARIMAX, "co2", order=(0, 1, 1), seasonal_order=(0, 1, 1, 12)
        ),
        "local level, nile": _forecast(_tsa.UnobservedComponents, "nile", level="llevel"),
        "trend, inflation": _forecast(_tsa.UnobservedComponents, "macrodata", level="lltrend"),
        "VAR, growth": _forecast(_tsa.VARMAX, "growth", order=(1, 0)),
        "dynamic factor, growth": _forecast(
            _tsa.DynamicFactor, "growth", k_factors=1, factor_order=1
        ),
        "ETS, nile": _forecast(_tsa.ETSModel, "nile"),
        "ETS, elnino": _forecast(_tsa.ETSModel, "elnino", **_SEASONS),
        "Holt, nile": _smooth("nile", trend="add"),
        "Holt-Winters, co2": _smooth("co2", **_SEASONS),
        "Holt-Winters, elnino": _smooth("elnino", **_SEASONS),
    },
    "lmfit": {
        "Gaussian, bmi": _curve(models.GaussianModel(), "bmi"),
        "Lorentzian, bmi": _curve(models.LorentzianModel(), "bmi"),
        "skewed Gaussian, bmi": _curve(models.SkewedGaussianModel(), "bmi"),
        "power law, engel": _curve(models.PowerLawModel(), "engel"),
        "exponential, co2": _curve(models.ExponentialModel(), "co2"),
        "step, nile": _curve(
            models.StepModel(form="logistic") + models.ConstantModel(),
            "nile",
            amplitude=-200,
            center=30,
            sigma=5,
            c=1000,
        ),
        "sine, elnino": _curve(
            models.SineModel() + models.ConstantModel(),
            "elnino",
            amplitude=2,
            frequency=0.52,
            shift=1,
            c=23,
        ),
    },
}
