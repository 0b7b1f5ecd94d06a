"""Sixty curve-fitting problems from many fields, each a function in the form that
`scipy.optimize.curve_fit` takes, with a predictor, true parameters, a starting guess and a noise
level. The models are model-written (by a language model), without sight of the library's
implementation, and imitate the habits of everyday scientific scripts. They are meant to be neither
easy nor hard for any library, and all their data are synthetic.
"""

# ruff: noqa: ANN001, ANN002, ANN201, ANN202, E731, E741, N802, N803, N806, SIM300

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import exp, pi, sqrt
from scipy import constants, integrate, signal, special, stats
from scipy.interpolate import interp1d
from scipy.special import erf, erfc, wofz


@dataclass(frozen=True)
class Case:
    model: Callable[..., np.ndarray]
    predictor: Callable[[int], Any]  # n -> the model's x; may round n (for a square grid)
    rows: int  # the usual number of rows for this experiment
    truth: tuple[float, ...]
    start: tuple[float, ...]
    noise: float  # standard deviation of additive Gaussian noise
    bounds: tuple[Sequence[float], Sequence[float]] | None = None
    scales: bool = True  # False if one call at a million rows is inherently too slow


# General laboratory work


def calibration_line(x, m, b):
    return m * x + b


def exp_decay(x, a, b, c):
    return a * np.exp(-b * x) + c


def gauss(x, a, x0, sigma):
    return a * exp(-((x - x0) ** 2) / (2 * sigma**2))


power_law = lambda x, a, b: a * x**b
power_law.__name__ = "power_law"


def thermocouple_poly(T, *coeffs):
    return np.polyval(coeffs, T)


def damped_sine(t, A, tau, f, phi, offset):
    return A * np.exp(-t / tau) * np.sin(2 * np.pi * f * t + phi) + offset


# Spectroscopy and scattering


def lorentzian(x, amp, cen, fwhm):
    return amp * (fwhm / 2) ** 2 / ((x - cen) ** 2 + (fwhm / 2) ** 2)


def raman_d_and_g(x, a_d, x_d, w_d, a_g, x_g, w_g, slope, intercept):
    d_band = lorentzian(x, a_d, x_d, w_d)
    g_band = lorentzian(x, a_g, x_g, w_g)
    return d_band + g_band + slope * x + intercept


def multi_gaussian(x, *params):
    y = np.zeros_like(x)
    for i in range(0, len(params), 3):
        amp, ctr, wid = params[i : i + 3]
        y += amp * np.exp(-0.5 * ((x - ctr) / wid) ** 2)
    return y


def voigt_line(nu, area, nu0, sigma, gamma, baseline):
    z = (nu - nu0 + 1j * gamma) / (sigma * np.sqrt(2))
    return baseline + area * np.real(wofz(z)) / (sigma * np.sqrt(2 * np.pi))


def pseudo_voigt(x, center, fwhm, eta):
    u = (x - center) / fwhm
    return eta / (1 + 4 * u**2) + (1 - eta) * np.exp(-4 * np.log(2) * u**2)


CU_KA1, CU_KA2 = 1.54056, 1.54439


def xrd_doublet(two_theta, height, pos, fwhm, eta, bkg):
    pos2 = 2 * np.degrees(np.arcsin(CU_KA2 / CU_KA1 * np.sin(np.radians(pos / 2))))
    ka1 = pseudo_voigt(two_theta, pos, fwhm, eta)
    ka2 = pseudo_voigt(two_theta, pos2, fwhm, eta)
    return height * (ka1 + 0.5 * ka2) + bkg


def tcspc_reconvolution(t, a1, tau1, a2, tau2, bg):
    irf = np.exp(-0.5 * ((t - 2.0) / 0.12) ** 2)
    irf /= irf.sum()
    decay = a1 * np.exp(-t / tau1) + a2 * np.exp(-t / tau2)
    return signal.fftconvolve(decay, irf)[: len(t)] + bg


def saxs_sphere_log(q, scale, R, background):
    qr = q * R
    amplitude = 3 * (np.sin(qr) - qr * np.cos(qr)) / qr**3
    return np.log10(scale * amplitude**2 + background)


REF_WAVELENGTH = np.arange(350.0, 751.0, 2.0)
REF_DYE = np.exp(-(((REF_WAVELENGTH - 550) / 25) ** 2)) + 0.4 * np.exp(
    -(((REF_WAVELENGTH - 510) / 30) ** 2)
)


def shifted_reference(wl, conc, shift, scatter):
    dye = np.interp(wl - shift, REF_WAVELENGTH, REF_DYE)
    return conc * dye + scatter * (wl / 500.0) ** -4


# Chemistry and kinetics

R_GAS = 8.314


def arrhenius(T, A, Ea):
    return A * np.exp(-Ea / (R_GAS * T))


def michaelis_menten(S, Vmax, Km):
    return Vmax * S / (Km + S)


def competitive_inhibition(X, Vmax, Km, Ki):
    S, I = X
    return Vmax * S / (Km * (1 + I / Ki) + S)


def chromatography_emg(t, area, mu, sigma, tau):
    arg = (sigma / tau - (t - mu) / sigma) / math.sqrt(2)
    return area / (2 * tau) * np.exp(0.5 * (sigma / tau) ** 2 - (t - mu) / tau) * erfc(arg)


def sips_isotherm(Ce, qm, K, n):
    Ce = np.asarray(Ce, dtype=float)
    term = np.power(K * Ce, n)
    return qm * term / (1.0 + term)


# Pharmacology and medicine


def four_pl(dose, bottom, top, ec50, hill):
    return bottom + (top - bottom) / (1 + (ec50 / dose) ** hill)


def oral_one_compartment(t, ka, CL, V, tlag, dose=500.0):
    ke = CL / V
    ts = np.maximum(t - tlag, 0)
    return dose * ka / (V * (ka - ke)) * (np.exp(-ke * ts) - np.exp(-ka * ts))


def tight_binding(L, Kd, r_free, r_bound):
    P = 50.0  # nM
    b = P + L + Kd
    fraction = (b - np.sqrt(b**2 - 4 * P * L)) / (2 * P)
    return r_free + (r_bound - r_free) * fraction


def spr_sensorgram(t, kon, koff, Rmax):
    conc, t_stop = 0.1, 180.0  # uM, s
    kobs = kon * conc + koff
    Req = Rmax * kon * conc / kobs
    y = np.empty(len(t))
    on = t < t_stop
    y[on] = Req * (1 - np.exp(-kobs * t[on]))
    y[~on] = Req * (1 - np.exp(-kobs * t_stop)) * np.exp(-koff * (t[~on] - t_stop))
    return y


def inversion_recovery(TI, S0, T1, efficiency):
    return np.abs(S0 * (1 - 2 * efficiency * np.exp(-TI / T1)))


# Biology


def logistic_growth(t, L, k, t0):
    return L / (1 + np.exp(-k * (t - t0)))


def gompertz(t, A, mu, lag):
    return A * np.exp(-np.exp(mu * np.e / A * (lag - t) + 1))


def sir_rhs(y, t, beta, gamma, N):
    S, I = y
    return [-beta * S * I / N, beta * S * I / N - gamma * I]


def sir_infected(t, beta, gamma):
    N = 10000
    solution = integrate.odeint(sir_rhs, [N - 10, 10], t, args=(beta, gamma, N))
    return solution[:, 1]


def psychometric(x, mu, sigma, lapse):
    return 0.5 + (0.5 - lapse) * stats.norm.cdf(x, loc=mu, scale=sigma)


def fcs_triplet(tau, N, tau_d, T, tau_t, kappa=5.0):
    diffusion = 1 / ((1 + tau / tau_d) * sqrt(1 + tau / (kappa**2 * tau_d)))
    triplet = 1 + T / (1 - T) * exp(-tau / tau_t)
    return 1 + triplet * diffusion / N


# Astronomy


def blackbody(wavelength_nm, T, scale):
    h, c, k = constants.h, constants.c, constants.k
    lam = wavelength_nm * 1e-9
    return scale * 1e-13 * 2 * h * c**2 / lam**5 / np.expm1(h * c / (lam * k * T))


def sersic_magnitude(r, mu_e, r_e, n):
    bn = special.gammaincinv(2 * n, 0.5)
    return mu_e + 2.5 * bn / np.log(10) * ((r / r_e) ** (1 / n) - 1)


def solve_kepler(M, e):
    E = M.copy()
    for _ in range(50):
        step = (E - e * np.sin(E) - M) / (1 - e * np.cos(E))
        E -= step
        if np.max(np.abs(step)) < 1e-10:
            break
    return E


def radial_velocity(t, P, K, e, omega, tp, v0):
    M = 2 * np.pi * (((t - tp) / P) % 1)
    E = solve_kepler(M, e)
    nu = 2 * np.arctan2(np.sqrt(1 + e) * np.sin(E / 2), np.sqrt(1 - e) * np.cos(E / 2))
    return v0 + K * (np.cos(nu + omega) + e * np.cos(omega))


def distance_modulus(z, H0, Om):
    def inv_E(zp):
        return 1 / math.sqrt(Om * (1 + zp) ** 3 + 1 - Om)

    dc = np.array([integrate.quad(inv_E, 0, zi)[0] for zi in z])
    return 5 * np.log10((1 + z) * 299792.458 / H0 * dc) + 25


def broken_power_law(E, norm, E_break, alpha1, alpha2):
    return norm * np.where(E < E_break, (E / E_break) ** -alpha1, (E / E_break) ** -alpha2)


# Imaging and optics


def gaussian_2d(xy, amplitude, x0, y0, sx, sy, theta, offset):
    x, y = xy
    u = (x - x0) * np.cos(theta) + (y - y0) * np.sin(theta)
    v = -(x - x0) * np.sin(theta) + (y - y0) * np.cos(theta)
    g = offset + amplitude * np.exp(-(u**2 / (2 * sx**2) + v**2 / (2 * sy**2)))
    return g.ravel()


def moffat_psf(coords, peak, x0, y0, alpha, beta, sky):
    r2 = (coords[0] - x0) ** 2 + (coords[1] - y0) ** 2
    return peak * (1 + r2 / alpha**2) ** (-beta) + sky


def knife_edge(x, P0, x0, w, dark):
    return P0 / 2 * (1 + erf(sqrt(2) * (x - x0) / w)) + dark


def single_slit(x, I0, width, x0):
    wavelength, distance = 632.8e-6, 1000.0  # mm
    return I0 * np.sinc(width * (x - x0) / (wavelength * distance)) ** 2


# Electrochemistry and electronics


def randles_impedance(f, Rs, Rct, Q, alpha, sigma):
    w = 2 * np.pi * f
    Zw = sigma * (1 - 1j) / np.sqrt(w)
    Z = Rs + 1 / (1 / (Rct + Zw) + Q * (1j * w) ** alpha)
    return np.concatenate([Z.real, Z.imag])


def butler_volmer(eta, j0, alpha, T=298.15):
    f = 96485.0 / (R_GAS * T)
    return j0 * (np.exp(alpha * f * eta) - np.exp(-(1 - alpha) * f * eta))


def diode_with_resistance(V, log_I0, n, Rs):
    I0 = 10**log_I0
    nVt = n * 0.02585
    w = special.lambertw(I0 * Rs / nVt * np.exp((V + I0 * Rs) / nVt)).real
    return nVt / Rs * w - I0


OCV = interp1d(
    [0.0, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0],
    [3.0, 3.33, 3.46, 3.57, 3.67, 3.81, 3.99, 4.19],
    kind="cubic",
    fill_value="extrapolate",
)


def battery_discharge(t, capacity, R0, R1, tau):
    current = 2.0  # A
    soc = 1 - current * t / 3600 / capacity
    return OCV(soc) - current * R0 - current * R1 * (1 - np.exp(-t / tau))


def lowpass_gain_db(f, gain, f0, Q):
    s = 1j * f / f0
    H = gain / (s**2 + s / Q + 1)
    return 20 * np.log10(abs(H))


# Materials and engineering


def prony_relaxation(t, E_inf, *terms):
    moduli = np.array(terms[0::2])
    taus = np.array(terms[1::2])
    return E_inf + np.sum(moduli * np.exp(-t[:, None] / taus), axis=1)


def birch_murnaghan(V, E0, V0, B0, Bp):
    eta = (V0 / V) ** (2.0 / 3.0)
    return E0 + 9 * V0 * B0 / 16 * ((eta - 1) ** 3 * Bp + (eta - 1) ** 2 * (6 - 4 * eta))


def bilinear_stress(strain, E, yield_strain, H):
    return np.piecewise(
        strain,
        [strain < yield_strain],
        [lambda e: E * e, lambda e: E * yield_strain + H * (e - yield_strain)],
    )


def hertz_indentation(z, E, z0, F0):
    radius, poisson = 2.5, 0.5
    force = []
    for zi in z:
        if zi > z0:
            force.append(F0 + 4 / 3 * E / (1 - poisson**2) * radius**0.5 * (zi - z0) ** 1.5)
        else:
            force.append(F0)
    return np.array(force)


def slab_uptake(t, M_inf, D):
    thickness = 1.0  # mm
    total = 0
    for n in range(20):
        m = (2 * n + 1) * pi
        total += 8 / m**2 * np.exp(-D * m**2 * t / thickness**2)
    return M_inf * (1 - total)


def step_with_dead_time(t, K, tau, theta):
    y = K * (1 - np.exp(-(t - theta) / tau))
    y[t < theta] = 0.0
    return y


def nusselt_correlation(X, C, m, n):
    Re = X[:, 0]
    Pr = X[:, 1]
    return C * Re**m * Pr**n


def weibull_wind(v, k, c):
    return (k / c) * (v / c) ** (k - 1) * np.exp(-((v / c) ** k))


# Earth science


def make_theis(rate, distance):
    def theis_drawdown(t, T, S):
        u = distance**2 * S / (4 * T * t)
        return rate / (4 * math.pi * T) * special.exp1(u)

    return theis_drawdown


def van_genuchten(h, theta_r, theta_s, alpha, n):
    m = 1 - 1 / n
    return theta_r + (theta_s - theta_r) / (1 + (alpha * np.abs(h)) ** n) ** m


def gnss_trajectory(t, x0, rate, s1, c1, jump, post, tau):
    t_quake = 4.3
    annual = s1 * np.sin(2 * pi * t) + c1 * np.cos(2 * pi * t)
    since = np.clip(t - t_quake, 0, None)
    quake = jump * np.heaviside(t - t_quake, 1) + post * np.log1p(since / tau)
    return x0 + rate * t + annual + quake


# Finance


def nelson_siegel(maturity, beta0, beta1, beta2, lam):
    x = maturity / lam
    loading = (1 - np.exp(-x)) / x
    return beta0 + beta1 * loading + beta2 * (loading - np.exp(-x))


def svi_variance(k, a, b, rho, m, sigma):
    return a + b * (rho * (k - m) + np.sqrt((k - m) ** 2 + sigma**2))


# Quantum and particle physics


def rabi_lineshape(f, contrast, f0, rabi, offset):
    pulse = 0.1  # us
    omega = np.hypot(rabi, f - f0)
    return offset + contrast * (rabi / omega) ** 2 * np.sin(np.pi * omega * pulse) ** 2


def randomized_benchmarking(m, A, p, B):
    return A * p**m + B


def notch_resonator(f, f0, Ql, Qc, phi, a):
    s21 = 1 - (Ql / Qc) * np.exp(1j * phi) / (1 + 2j * Ql * (f - f0) / f0)
    return a * np.abs(s21)


def hahn_echo(t, A, T2, n, C):
    return A * np.exp(-((t / T2) ** n)) + C


@np.vectorize
def crystal_ball(t, alpha, n):
    if t > -alpha:
        return math.exp(-0.5 * t * t)
    return (n / alpha) ** n * math.exp(-0.5 * alpha**2) * (n / alpha - alpha - t) ** -n


def dimuon_mass(m, signal_height, mean, sigma, alpha, bkg_height, slope):
    peak = signal_height * crystal_ball((m - mean) / sigma, alpha, 3.0)
    return peak + bkg_height * np.exp(-slope * (m - m.min()))


# Predictors


def linear(lo, hi):
    return lambda n: np.linspace(lo, hi, n)


def geometric(lo, hi):
    return lambda n: np.geomspace(lo, hi, n)


def scattered(lo, hi):
    return lambda n: np.sort(np.random.default_rng(1).uniform(lo, hi, n))


def pixel_mesh(n):
    axis = np.linspace(0, 31, round(math.sqrt(n)))
    return tuple(np.meshgrid(axis, axis))


def pixel_list(n):
    return np.vstack([a.ravel() for a in pixel_mesh(n)])


def substrate_and_inhibitor(n):
    return np.geomspace(1, 200, n), np.resize([0.0, 5.0, 15.0, 45.0], n)


def eis_frequencies(n):
    return np.logspace(5, -1, n // 2)  # two rows for each frequency


def reynolds_and_prandtl(n):
    u = np.random.default_rng(2).random((n, 2))
    return np.column_stack([1e4 * 10 ** u[:, 0], 0.7 + 9 * u[:, 1]])


def sequence_lengths(n):
    return np.linspace(1, 600, n).astype(int)


INF = np.inf

CASES: list[Case] = [
    Case(calibration_line, linear(0, 10), 8, (0.21, 0.05), (0.3, 0.03), 0.008),
    Case(exp_decay, linear(0, 5), 60, (3.2, 1.1, 0.4), (2.5, 0.8, 0.5), 0.05),
    Case(gauss, linear(600, 720), 120, (850, 661.7, 12), (700, 655, 16), 15),
    Case(power_law, geometric(1, 200), 25, (2.4, 0.75), (2, 1), 1.5),
    Case(
        thermocouple_poly,
        linear(0, 400),
        21,
        (-3e-8, 5e-5, 0.039, 0.1),
        (-2e-8, 4e-5, 0.05, 0.07),
        0.01,
    ),
    Case(
        damped_sine, linear(0, 4), 500, (1.5, 1.2, 2.0, 0.6, 0.2), (1.2, 1.6, 1.9, 0.4, 0.1), 0.05
    ),
    Case(
        raman_d_and_g,
        linear(1100, 1800),
        700,
        (600, 1350, 90, 950, 1585, 50, 0.1, 80),
        (500, 1340, 70, 800, 1595, 65, 0.07, 100),
        12,
    ),
    Case(
        multi_gaussian,
        linear(400, 700),
        600,
        (1.0, 480, 14, 0.6, 530, 18, 0.8, 610, 22),
        (0.8, 475, 18, 0.5, 538, 15, 1.0, 600, 18),
        0.015,
    ),
    Case(
        voigt_line,
        linear(-5, 5),
        400,
        (2.0, 0.3, 0.4, 0.25, 0.1),
        (1.5, 0.2, 0.3, 0.35, 0.07),
        0.01,
    ),
    Case(
        xrd_doublet,
        linear(43, 46),
        300,
        (4000, 44.5, 0.14, 0.45, 150),
        (3200, 44.47, 0.2, 0.6, 100),
        30,
        bounds=([0, 43, 0.01, 0, 0], [INF, 46, 1, 1, INF]),
    ),
    Case(
        tcspc_reconvolution,
        linear(0, 25),
        2048,
        (6000, 0.7, 3000, 3.8, 20),
        (5000, 1.0, 2200, 3.0, 15),
        20,
        bounds=([0] * 5, [INF] * 5),
    ),
    Case(saxs_sphere_log, geometric(0.008, 0.25), 250, (100, 45, 0.15), (80, 41, 0.2), 0.02),
    Case(shifted_reference, linear(400, 700), 301, (0.8, 3.3, 0.06), (1.0, 2.0, 0.04), 0.004),
    Case(arrhenius, linear(290, 360), 8, (2e7, 52000), (1.2e7, 47000), 0.002),
    Case(michaelis_menten, geometric(0.5, 100), 10, (42, 8.5), (35, 5), 0.8),
    Case(competitive_inhibition, substrate_and_inhibitor, 32, (100, 15, 8), (80, 20, 5), 1.5),
    Case(chromatography_emg, linear(3, 7), 480, (25, 4.2, 0.08, 0.2), (20, 4.25, 0.1, 0.15), 0.4),
    Case(
        sips_isotherm,
        geometric(1, 400),
        12,
        (120, 0.04, 0.85),
        (100, 0.05, 1.0),
        1.5,
        bounds=([0, 0, 0], [INF, INF, 5]),
    ),
    Case(four_pl, geometric(0.1, 10000), 24, (5, 98, 35, 1.2), (3, 110, 50, 1.0), 2),
    Case(
        oral_one_compartment,
        geometric(0.25, 24),
        14,
        (1.4, 6, 40, 0.35),
        (1.0, 4.5, 50, 0.2),
        0.15,
        bounds=([0.01, 0.1, 1, 0], [10, 100, 500, 2]),
    ),
    Case(tight_binding, geometric(1, 3000), 16, (30, 0.06, 0.24), (45, 0.05, 0.2), 0.002),
    Case(spr_sensorgram, linear(0, 600), 600, (0.2, 0.004, 85), (0.14, 0.005, 100), 0.6),
    Case(inversion_recovery, geometric(50, 5000), 10, (1000, 900, 0.95), (850, 1000, 1.0), 10),
    Case(logistic_growth, linear(0, 24), 49, (1.3, 0.6, 9), (1.0, 0.4, 11), 0.02),
    Case(gompertz, linear(0, 48), 25, (6.5, 0.45, 6), (5.5, 0.3, 4), 0.1),
    Case(sir_infected, linear(0, 90), 91, (0.35, 0.12), (0.45, 0.1), 50),
    Case(
        psychometric,
        linear(0, 10),
        11,
        (4.5, 1.3, 0.04),
        (5.5, 1.0, 0.02),
        0.012,
        bounds=([0, 0.05, 0], [10, 10, 0.1]),
    ),
    Case(
        fcs_triplet,
        geometric(0.2, 1e6),
        180,
        (4, 250, 0.18, 3),
        (3, 180, 0.25, 4),
        0.002,
        bounds=([0, 0, 0, 0], [INF, INF, 0.9, 50]),
    ),
    Case(blackbody, linear(350, 1100), 1000, (5800, 1.4), (5000, 1.0), 0.06),
    Case(
        sersic_magnitude,
        linear(1, 60),
        45,
        (21.5, 14, 2.8),
        (20, 10, 2),
        0.04,
        bounds=([10, 0.5, 0.3], [30, 100, 8]),
    ),
    Case(
        radial_velocity,
        scattered(0, 150),
        60,
        (42, 55, 0.3, 1.1, 12, -8),
        (41, 45, 0.2, 0.8, 10, -5),
        2.5,
        bounds=([20, 0, 0, -pi, 0, -100], [80, 200, 0.8, pi, 40, 100]),
    ),
    Case(distance_modulus, scattered(0.02, 1.4), 580, (70, 0.3), (62, 0.4), 0.15, scales=False),
    Case(broken_power_law, geometric(0.5, 20), 80, (10, 3.2, 0.8, 2.1), (8, 4, 1.0, 1.7), 0.3),
    Case(
        gaussian_2d,
        pixel_mesh,
        1024,
        (900, 15.3, 16.8, 2.5, 4.2, 0.5, 100),
        (750, 14, 18, 3, 3.6, 0.3, 80),
        12,
    ),
    Case(
        moffat_psf,
        pixel_list,
        961,
        (5000, 15.6, 14.9, 3.4, 2.8, 300),
        (4200, 15, 15.5, 2.6, 2.2, 250),
        20,
    ),
    Case(knife_edge, linear(0, 4), 41, (4.8, 2.1, 0.55, 0.1), (4, 1.8, 0.4, 0.05), 0.03),
    Case(single_slit, linear(-25, 25), 1000, (1.0, 0.08, 0.6), (0.85, 0.1, 0.3), 0.008),
    Case(
        randles_impedance,
        eis_frequencies,
        120,
        (15, 220, 2e-5, 0.88, 60),
        (10, 170, 3e-5, 0.8, 80),
        1.0,
        bounds=([0, 0, 0, 0.5, 0], [INF, INF, 1, 1, INF]),
    ),
    Case(butler_volmer, linear(-0.15, 0.15), 61, (0.5, 0.42), (0.35, 0.5), 0.1),
    Case(diode_with_resistance, linear(0.3, 1.0), 71, (-9, 1.6, 4), (-8, 1.9, 3), 1e-4),
    Case(
        battery_discharge,
        linear(0, 4200),
        2100,
        (2.5, 0.035, 0.02, 90),
        (2.8, 0.05, 0.015, 60),
        0.002,
    ),
    Case(lowpass_gain_db, geometric(10, 1e5), 50, (2.0, 1800, 1.6), (1.5, 1400, 1.0), 0.2),
    Case(
        prony_relaxation,
        geometric(0.01, 1000),
        200,
        (2, 8, 0.2, 5, 4, 3, 90),
        (1.5, 6, 0.3, 6, 3, 2, 120),
        0.04,
        bounds=([0] * 7, [INF] * 7),
    ),
    Case(birch_murnaghan, linear(17, 24), 11, (-5.42, 20.4, 0.56, 4.3), (-5, 19, 0.7, 3.5), 5e-4),
    Case(bilinear_stress, linear(0, 0.02), 400, (70000, 0.004, 1500), (60000, 0.005, 1000), 2.5),
    Case(hertz_indentation, linear(0, 3), 1000, (3.0, 1.6, 0.2), (2.0, 1.3, 0.1), 0.08),
    Case(slab_uptake, geometric(0.5, 400), 20, (2.4, 0.0015), (2.0, 0.001), 0.02),
    Case(step_with_dead_time, linear(0, 300), 301, (12, 55, 18.4), (10, 40, 12), 0.15),
    Case(nusselt_correlation, reynolds_and_prandtl, 40, (0.023, 0.8, 0.4), (0.03, 0.7, 0.33), 3),
    Case(weibull_wind, linear(0.5, 24.5), 25, (2.1, 7.8), (1.6, 6), 0.003),
    Case(
        make_theis(rate=0.012, distance=40.0),
        geometric(30, 86400),
        35,
        (4e-3, 2e-4),
        (3e-3, 1e-4),
        0.015,
        bounds=([1e-6, 1e-7], [1, 0.3]),
    ),
    Case(
        van_genuchten,
        geometric(1, 15000),
        14,
        (0.07, 0.43, 0.03, 1.6),
        (0.05, 0.38, 0.02, 1.9),
        0.004,
        bounds=([0, 0.2, 1e-4, 1.01], [0.2, 0.7, 1, 8]),
    ),
    Case(
        gnss_trajectory,
        linear(0, 8),
        2922,
        (5, 12, 2, -1.5, 40, 18, 0.2),
        (3, 10, 1.5, -1, 30, 12, 0.3),
        1.8,
    ),
    Case(
        nelson_siegel, geometric(0.25, 30), 12, (4.5, -2.0, 2.5, 1.8), (4.0, -1.5, 1.8, 1.4), 0.02
    ),
    Case(
        svi_variance,
        linear(-0.6, 0.5),
        35,
        (0.02, 0.12, -0.5, 0.04, 0.15),
        (0.015, 0.09, -0.3, 0.02, 0.2),
        3e-4,
        bounds=([-1, 0, -1, -1, 1e-4], [1, 2, 1, 1, 2]),
    ),
    Case(rabi_lineshape, linear(-30, 30), 121, (0.9, 1.5, 5.0, 0.04), (0.75, 1.0, 4.0, 0.06), 0.02),
    Case(
        randomized_benchmarking,
        sequence_lengths,
        20,
        (0.47, 0.993, 0.5),
        (0.4, 0.99, 0.45),
        0.006,
        bounds=([0, 0, 0], [1, 1, 1]),
    ),
    Case(
        notch_resonator,
        linear(5.9995e9, 6.0005e9),
        1001,
        (6e9, 4e4, 6e4, 0.2, 0.8),
        (6.00002e9, 3e4, 5e4, 0.1, 0.7),
        0.005,
    ),
    Case(hahn_echo, linear(1, 200), 50, (0.45, 70, 1.6, 0.5), (0.5, 50, 1.2, 0.4), 0.01),
    Case(
        dimuon_mass,
        linear(2.7, 3.5),
        80,
        (1500, 3.097, 0.03, 1.3, 250, 1.2),
        (1200, 3.08, 0.04, 1.0, 200, 0.8),
        15,
    ),
]
