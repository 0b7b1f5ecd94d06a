//! NIST's models with hand-coded Jacobians, for the peers.

use std::f64::consts::{PI, TAU};

/// The response, and two predictors.
pub type Columns = [Vec<f64>; 3];
type Fill = fn(&[f64], &Columns, &mut [f64]);

/// A model's residuals, and its Jacobian column by column.
#[derive(Clone, Copy)]
pub struct HandCoded {
    pub(super) residuals: Fill,
    pub(super) jacobian: Fill,
}

/// Each loop is compiled with its model inlined, and keeps only the half that it needs.
macro_rules! model {
    (|$b:pat_param, $x:ident $(, $x2:ident)?| $both:expr) => {{
        #[inline(always)]
        fn both(b: &[f64], $x: f64, _x2: f64) -> (f64, impl AsRef<[f64]>) {
            $(let $x2 = _x2;)?
            let $b = *b else { panic!("the model has another number of parameters") };
            $both
        }
        HandCoded {
            residuals: |b, [y, x, x2], out| {
                for (((out, y), &x), &x2) in out.iter_mut().zip(y).zip(x).zip(x2) {
                    *out = both(b, x, x2).0 - y;
                }
            },
            jacobian: |b, [y, x, x2], out| {
                for (i, (&x, &x2)) in x.iter().zip(x2).enumerate() {
                    for (j, &partial) in both(b, x, x2).1.as_ref().iter().enumerate() {
                        out[j * y.len() + i] = partial;
                    }
                }
            },
        }
    }};
}

/// `a exp(-k x) + c`.
pub const DECAY: HandCoded = model!(|[a, k, c], x| {
    let e = (-k * x).exp();
    (a * e + c, [e, -a * x * e, 1.0])
});

/// Two peaks on a decaying background.
pub const PEAKS: HandCoded = model!(|[a, k, h, c, w, g, d, v], x| {
    let (s, t) = ((x - c) / w, (x - d) / v);
    let (e, p, q) = ((-k * x).exp(), (-s * s).exp(), (-t * t).exp());
    let (ps, qt) = (2.0 * h / w * p * s, 2.0 * g / v * q * t);
    (a * e + h * p + g * q, [e, -a * x * e, p, ps, ps * s, q, qt, qt * t])
});

/// The model of one of NIST's data sets.
pub fn of_nist(name: &str) -> Option<HandCoded> {
    Some(match name {
        "Bennett5" => model!(|[a, b, c], x| {
            let log = (b + x).ln();
            let p = (-log / c).exp();
            (a * p, [p, -a * p / (c * (b + x)), a * p * log / (c * c)])
        }),
        "BoxBOD" | "Misra1a" => model!(|[a, k], x| {
            let e = (-k * x).exp();
            (a * (1.0 - e), [1.0 - e, a * x * e])
        }),
        "Chwirut1" | "Chwirut2" => model!(|[k, a, b], x| {
            let q = 1.0 / (a + b * x);
            let f = (-k * x).exp() * q;
            (f, [-x * f, -f * q, -x * f * q])
        }),
        "DanWood" => model!(|[a, k], x| {
            let p = x.powf(k);
            (a * p, [p, a * p * x.ln()])
        }),
        "Eckerle4" => model!(|[a, w, c], x| {
            let s = (x - c) / w;
            let p = (-0.5 * s * s).exp() / w;
            (a * p, [p, a / w * p * (s * s - 1.0), a / w * p * s])
        }),
        "ENSO" => model!(|[m, a, b, p, c, d, q, e, f], x| {
            let angles = [12.0, p, q].map(|period| TAU / period * x);
            let [(s0, c0), (s1, c1), (s2, c2)] = angles.map(f64::sin_cos);
            let in_p = (c * s1 - d * c1) * angles[1] / p;
            let in_q = (e * s2 - f * c2) * angles[2] / q;
            let value = m + a * c0 + b * s0 + c * c1 + d * s1 + e * c2 + f * s2;
            (value, [1.0, c0, s0, in_p, c1, s1, in_q, c2, s2])
        }),
        "Gauss1" | "Gauss2" | "Gauss3" => PEAKS,
        "Hahn1" | "Thurber" => model!(|[a, b, c, d, e, f, g], x| {
            let q = 1.0 / (1.0 + x * (e + x * (f + x * g)));
            let (v, [u, w, z]) =
                (q * (a + x * (b + x * (c + x * d))), [q * x, q * x * x, q * x * x * x]);
            (v, [q, u, w, z, -v * u, -v * w, -v * z])
        }),
        "Kirby2" => model!(|[a, b, c, d, e], x| {
            let q = 1.0 / (1.0 + x * (d + x * e));
            let (v, u, w) = (q * (a + x * (b + x * c)), q * x, q * x * x);
            (v, [q, u, w, -v * u, -v * w])
        }),
        "Lanczos1" | "Lanczos2" | "Lanczos3" => model!(|[a, k, b, l, c, m], x| {
            let [e, f, g] = [k, l, m].map(|rate| (-rate * x).exp());
            (a * e + b * f + c * g, [e, -a * x * e, f, -b * x * f, g, -c * x * g])
        }),
        "MGH09" => model!(|[a, b, c, d], x| {
            let q = 1.0 / (x * (x + c) + d);
            let v = x * (x + b) * q;
            (a * v, [v, a * x * q, -a * v * q * x, -a * v * q])
        }),
        "MGH10" => model!(|[a, b, c], x| {
            let q = 1.0 / (x + c);
            let e = (b * q).exp();
            (a * e, [e, a * e * q, -a * e * b * q * q])
        }),
        "MGH17" => model!(|[c, a, b, k, l], x| {
            let (e, f) = ((-k * x).exp(), (-l * x).exp());
            (c + a * e + b * f, [1.0, e, f, -a * x * e, -b * x * f])
        }),
        "Misra1b" => model!(|[a, b], x| {
            let q = 1.0 / (1.0 + 0.5 * b * x);
            (a * (1.0 - q * q), [1.0 - q * q, a * x * q * q * q])
        }),
        "Misra1c" => model!(|[a, b], x| {
            let q = 1.0 / (1.0 + 2.0 * b * x).sqrt();
            (a * (1.0 - q), [1.0 - q, a * x * q * q * q])
        }),
        "Misra1d" => model!(|[a, b], x| {
            let q = 1.0 / (1.0 + b * x);
            (a * b * x * q, [b * x * q, a * x * q * q])
        }),
        "Nelson" => model!(|[a, b, k], x, x2| {
            let e = x * (-k * x2).exp();
            (a - b * e, [1.0, -e, b * x2 * e])
        }),
        "Rat42" => model!(|[a, b, k], x| {
            let e = (b - k * x).exp();
            let q = 1.0 / (1.0 + e);
            (a * q, [q, -a * q * q * e, a * q * q * e * x])
        }),
        "Rat43" => model!(|[a, b, k, d], x| {
            let e = (b - k * x).exp();
            let log = (1.0 + e).ln();
            let p = (-log / d).exp();
            let in_b = -a * p * e / (d * (1.0 + e));
            (a * p, [p, in_b, -x * in_b, a * p * log / (d * d)])
        }),
        "Roszman1" => model!(|[a, b, c, d], x| {
            let q = 1.0 / (PI * ((x - d) * (x - d) + c * c));
            (a - b * x - (c / (x - d)).atan() / PI, [1.0, -x, -(x - d) * q, -c * q])
        }),
        _ => return None,
    })
}
