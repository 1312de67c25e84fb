//! Activity coefficients. `docs/thermodynamics.md` gives the equations and their sources.

use std::f64::consts::LN_10;

use crate::expr::{Scalar, dot};
use crate::thermo::databank::{SUBGROUPS, Subgroup};
use crate::thermo::pairs::{Pair, matrix};
use crate::thermo::{Compound, GAS_CONSTANT, Method};

type Matrix<S = f64> = Vec<Vec<S>>;

/// The volume and area parameters of molecules or groups.
pub struct Sizes {
    pub r: Vec<f64>,
    pub q: Vec<f64>,
}

pub enum Activity {
    Ideal,
    /// With the ternary constant.
    Margules(Matrix, f64),
    VanLaar(Matrix),
    Wilson {
        a: Matrix,
        b: Matrix,
    },
    Nrtl {
        a: Matrix,
        b: Matrix,
        alpha: Matrix,
    },
    Uniquac {
        a: Matrix,
        b: Matrix,
        sizes: Sizes,
    },
    /// `counts[i][k]` is the number of subgroups k in compound i, and `a` is between subgroups.
    Unifac {
        sizes: Sizes,
        groups: Vec<&'static Subgroup>,
        areas: Vec<f64>,
        counts: Matrix,
        a: Matrix,
    },
    RegularSolution {
        volumes: Vec<f64>,
        delta: Vec<f64>,
    },
}

/// A model with all that depends only on the temperature worked out.
pub struct ActivityAt<'m, S> {
    model: &'m Activity,
    t: S,
    /// Wilson's Λ, NRTL's G, UNIQUAC's τ, or UNIFAC's Ψ.
    weights: Matrix<S>,
    /// NRTL's τ.
    tau: Matrix<S>,
    /// UNIFAC's ln Γ of each group in each pure compound.
    pure_ln_gamma: Matrix<S>,
}

/// Half the coordination number of UNIQUAC's lattice, which is 10.
const HALF_COORDINATION: f64 = 5.0;
/// Added to the amount of each group, so that their sum is never zero.
const TRACE: f64 = 1e-300;

fn entry_by_entry<S, T: Copy>(a: &Matrix<T>, b: &Matrix, entry: impl Fn(T, f64) -> S) -> Matrix<S> {
    a.iter()
        .zip(b)
        .map(|(a, b)| a.iter().zip(b).map(|(&a, &b)| entry(a, b)).collect())
        .collect()
}

fn quotients<S: Scalar>(a: &[S], b: &[S]) -> Vec<S> {
    a.iter().zip(b).map(|(&a, &b)| a / b).collect()
}

/// Σₖ xₖ entry(k, j), for each j.
fn column_sums<S: Scalar>(x: &[S], entry: impl Fn(usize, usize) -> S) -> Vec<S> {
    (0..x.len())
        .map(|j| x.iter().enumerate().map(|(k, &x)| x * entry(k, j)).sum())
        .collect()
}

/// The Staverman-Guggenheim term: 1 - J + ln J - 5 q (1 - J/L + ln(J/L)), with J = r / Σ x r and
/// L = q / Σ x q.
fn combinatorial<S: Scalar>(Sizes { r, q }: &Sizes, x: &[S]) -> impl Iterator<Item = S> {
    let per_volume = dot(x, r).recip();
    let per_area = dot(x, q).recip();
    r.iter().zip(q).map(move |(&r, &q)| {
        let j = per_volume * r;
        let j_over_l = j / (per_area * q);
        -j + j.ln() + 1.0 - (-j_over_l + j_over_l.ln() + 1.0) * (HALF_COORDINATION * q)
    })
}

/// UNIQUAC's residual term, for molecules or groups in any amounts `x`:
/// qᵢ (1 - ln sᵢ - Σⱼ θⱼ τᵢⱼ / sⱼ), with sⱼ = Σₖ θₖ τₖⱼ.
fn residual<S: Scalar>(q: &[f64], tau: &Matrix<S>, x: &[S]) -> Vec<S> {
    let area = dot(x, q);
    let theta: Vec<S> = x.iter().zip(q).map(|(&x, &q)| x * q / area).collect();
    let s = column_sums(&theta, |k, j| tau[k][j]);
    let theta_over_s = quotients(&theta, &s);
    (0..q.len())
        .map(|i| (-s[i].ln() - dot::<S, S>(&theta_over_s, &tau[i]) + 1.0) * q[i])
        .collect()
}

impl Activity {
    /// A compound that lacks its own parameters gets neutral ones; the fluid reports those that
    /// matter.
    pub fn new(method: Method, compounds: &[Compound], pairs: &[Pair]) -> Self {
        let of = |stem| matrix(method, pairs, compounds.len(), stem);
        let pure = |value: &dyn Fn(&Compound) -> Option<f64>| {
            compounds
                .iter()
                .map(|compound| value(compound).unwrap_or(1.0))
                .collect()
        };
        match method {
            Method::Margules => Self::Margules(of("A"), 0.0),
            Method::VanLaar => Self::VanLaar(of("A")),
            Method::Wilson => Self::Wilson {
                a: of("a"),
                b: of("b"),
            },
            Method::Nrtl => Self::Nrtl {
                a: of("a"),
                b: of("b"),
                alpha: of("alpha"),
            },
            Method::Uniquac => Self::Uniquac {
                a: of("a"),
                b: of("b"),
                sizes: Sizes {
                    r: pure(&|c| c.uniquac[0]),
                    q: pure(&|c| c.uniquac[1]),
                },
            },
            Method::RegularSolution => Self::RegularSolution {
                volumes: pure(&|c| {
                    c.solution_volume
                        .or(Some(c.molar_volume).filter(|volume| volume.is_finite()))
                }),
                delta: pure(&|c| c.solubility_parameter),
            },
            Method::Unifac => Self::unifac(compounds),
            _ => Self::Ideal,
        }
    }

    fn unifac(compounds: &[Compound]) -> Self {
        let count = |compound: &Compound, group: &Subgroup| -> f64 {
            let listed = compound.groups.iter().filter(|&&(id, _)| id == group.id);
            listed.map(|&(_, count)| count).sum()
        };
        let groups: Vec<&Subgroup> = SUBGROUPS
            .iter()
            .filter(|group| {
                compounds
                    .iter()
                    .any(|compound| count(compound, group) > 0.0)
            })
            .collect();
        let counts: Matrix = compounds
            .iter()
            .map(|compound| groups.iter().map(|group| count(compound, group)).collect())
            .collect();
        let volumes: Vec<f64> = groups.iter().map(|group| group.r).collect();
        let areas: Vec<f64> = groups.iter().map(|group| group.q).collect();
        let of_compounds = |of_groups: &[f64]| -> Vec<f64> {
            let sums = counts.iter().map(|counts| dot(counts, of_groups));
            sums.map(|sum| if sum > 0.0 { sum } else { 1.0 }).collect()
        };
        let interaction =
            |m: &Subgroup, n: &Subgroup| m.interactions.get(&n.main).copied().unwrap_or(0.0);
        Self::Unifac {
            sizes: Sizes {
                r: of_compounds(&volumes),
                q: of_compounds(&areas),
            },
            a: groups
                .iter()
                .map(|m| groups.iter().map(|n| interaction(m, n)).collect())
                .collect(),
            groups,
            areas,
            counts,
        }
    }

    pub fn with_ternary(self, constant: f64) -> Self {
        if let Self::Margules(a, _) = self {
            Self::Margules(a, constant)
        } else {
            self
        }
    }

    /// The pairs of UNIFAC groups that have no published parameters.
    pub fn unknown_groups(&self) -> Vec<String> {
        let Self::Unifac { groups, .. } = self else {
            return Vec::new();
        };
        let mut mains = groups.clone();
        mains.dedup_by_key(|group| group.main);
        let pairs = mains.iter().flat_map(|m| mains.iter().map(move |n| (m, n)));
        let unknown =
            pairs.filter(|(m, n)| m.main < n.main && !m.interactions.contains_key(&n.main));
        unknown
            .map(|(m, n)| {
                format!(
                    "it has no parameters for the groups {} and {}",
                    m.name, n.name
                )
            })
            .collect()
    }

    pub fn can_split(&self) -> bool {
        !matches!(self, Self::Ideal | Self::Wilson { .. })
    }

    pub fn at<S: Scalar>(&self, t: S) -> ActivityAt<'_, S> {
        let linear = |a: f64, b: f64| t.recip() * b + a;
        let mut at = ActivityAt {
            model: self,
            t,
            weights: Vec::new(),
            tau: Vec::new(),
            pure_ln_gamma: Vec::new(),
        };
        match self {
            Self::Wilson { a, b } | Self::Uniquac { a, b, .. } => {
                at.weights = entry_by_entry(a, b, |a, b| linear(a, b).exp());
            }
            Self::Nrtl { a, b, alpha } => {
                at.tau = entry_by_entry(a, b, linear);
                at.weights = entry_by_entry(&at.tau, alpha, |tau, alpha| (tau * -alpha).exp());
            }
            Self::Unifac {
                areas, counts, a, ..
            } => {
                let psi = |&a: &f64| linear(0.0, -a).exp();
                at.weights = a.iter().map(|row| row.iter().map(psi).collect()).collect();
                for counts in counts {
                    let amounts: Vec<S> =
                        counts.iter().map(|&count| (count + TRACE).into()).collect();
                    at.pure_ln_gamma
                        .push(residual(areas, &at.weights, &amounts));
                }
            }
            _ => {}
        }
        at
    }
}

impl<S: Scalar> ActivityAt<'_, S> {
    pub fn ln_gamma(&self, x: &[S]) -> Vec<S> {
        match self.model {
            Activity::Ideal => vec![0.0.into(); x.len()],
            Activity::Margules(a, c) => margules(a, *c, x),
            Activity::VanLaar(a) => van_laar(a, x),
            Activity::Wilson { .. } => wilson(&self.weights, x),
            Activity::Nrtl { .. } => nrtl(&self.tau, &self.weights, x),
            Activity::Uniquac { sizes, .. } => {
                let parts = combinatorial(sizes, x).zip(residual(&sizes.q, &self.weights, x));
                parts
                    .map(|(combinatorial, residual)| combinatorial + residual)
                    .collect()
            }
            Activity::Unifac {
                sizes,
                areas,
                counts,
                ..
            } => self.unifac(sizes, areas, counts, x),
            Activity::RegularSolution { volumes, delta } => {
                regular_solution(volumes, delta, self.t, x)
            }
        }
    }

    /// The combinatorial term, plus Σₖ νₖᵢ (ln Γₖ - ln Γₖ in pure i) over the groups k.
    fn unifac(&self, sizes: &Sizes, areas: &[f64], counts: &Matrix, x: &[S]) -> Vec<S> {
        let of_group = |k: usize| x.iter().zip(counts).map(|(&x, nu)| x * nu[k]).sum::<S>() + TRACE;
        let amounts: Vec<S> = (0..areas.len()).map(of_group).collect();
        let mixed = residual(areas, &self.weights, &amounts);
        let residuals = counts
            .iter()
            .zip(&self.pure_ln_gamma)
            .map(|(nu, pure)| dot(&mixed, nu) - dot(pure, nu));
        let parts = combinatorial(sizes, x).zip(residuals);
        parts
            .map(|(combinatorial, residual)| combinatorial + residual)
            .collect()
    }
}

/// Wohl's three-suffix form, whose constants are for log₁₀. The excess Gibbs energy is
/// g = Σ Σ xᵢ xⱼ Aᵢⱼ (1 - xᵢ + xⱼ) / 2 - C (1 - 3 Σx² + 2 Σx³) / 6,
/// and log γᵢ = g + ∂g/∂xᵢ - Σ xⱼ ∂g/∂xⱼ.
fn margules<S: Scalar>(a: &Matrix, c: f64, x: &[S]) -> Vec<S> {
    let n = x.len();
    let pair = |i: usize, j: usize| x[i] * x[j] * (x[j] - x[i] + 1.0) * (a[i][j] / 2.0);
    let pairs: S = (0..n).flat_map(|i| (0..n).map(move |j| pair(i, j))).sum();
    let triples = (x.iter().map(|&x| x.squared() * (x * 2.0 - 3.0)).sum::<S>() + 1.0) / 6.0;
    let g = pairs - triples * c;
    let pair_slope = |i: usize, j: usize| {
        x[j] * ((x[j] - x[i] * 2.0 + 1.0) * a[i][j] + (x[i] * 2.0 - x[j] + 1.0) * a[j][i]) / 2.0
    };
    let slope =
        |i: usize| (0..n).map(|j| pair_slope(i, j)).sum::<S>() + (x[i] - x[i].squared()) * c;
    let dg_dx: Vec<S> = (0..n).map(slope).collect();
    let common = g - dot::<S, S>(x, &dg_dx);
    dg_dx
        .into_iter()
        .map(|slope| (slope + common) * LN_10)
        .collect()
}

/// Each compound against all the rest as one, with constants for log₁₀.
fn van_laar<S: Scalar>(a: &Matrix, x: &[S]) -> Vec<S> {
    let a_i_rest: Vec<S> = a.iter().map(|row| dot(x, row)).collect();
    let a_rest_i = column_sums(x, |k, j| a[k][j].into());
    let ln_gamma = |i: usize| {
        let rest = -x[i] + 1.0;
        let denominator = x[i] * a_i_rest[i] + rest * a_rest_i[i];
        if denominator.value() == 0.0 {
            return 0.0.into();
        }
        a_i_rest[i] * rest * (a_rest_i[i] / denominator).squared() * LN_10
    };
    (0..x.len()).map(ln_gamma).collect()
}

/// ln γᵢ = 1 - ln sᵢ - Σₖ xₖ Λₖᵢ / sₖ, with sᵢ = Σⱼ xⱼ Λᵢⱼ.
fn wilson<S: Scalar>(lambda: &Matrix<S>, x: &[S]) -> Vec<S> {
    let s: Vec<S> = lambda.iter().map(|row| dot::<S, S>(x, row)).collect();
    let sums = column_sums(&quotients(x, &s), |k, i| lambda[k][i]);
    s.iter()
        .zip(sums)
        .map(|(s, sum)| -s.ln() - sum + 1.0)
        .collect()
}

/// ln γᵢ = cᵢ + Σⱼ xⱼ Gᵢⱼ (τᵢⱼ - cⱼ) / sⱼ, with sⱼ = Σₖ xₖ Gₖⱼ and cⱼ = Σₖ xₖ τₖⱼ Gₖⱼ / sⱼ.
fn nrtl<S: Scalar>(tau: &Matrix<S>, g: &Matrix<S>, x: &[S]) -> Vec<S> {
    let s = column_sums(x, |k, j| g[k][j]);
    let mut c = column_sums(x, |k, j| tau[k][j] * g[k][j]);
    for (c, &s) in c.iter_mut().zip(&s) {
        *c = *c / s;
    }
    let sums = column_sums(&quotients(x, &s), |j, i| g[i][j] * (tau[i][j] - c[j]));
    sums.into_iter().zip(&c).map(|(sum, &c)| sum + c).collect()
}

/// Scatchard and Hildebrand's ln γᵢ = vᵢ (δ - δᵢ)² / RT, where δ is the mean by volume.
fn regular_solution<S: Scalar>(v: &[f64], delta: &[f64], t: S, x: &[S]) -> Vec<S> {
    let n = x.len();
    let mean = (0..n).map(|i| x[i] * (v[i] * delta[i])).sum::<S>() / dot(x, v);
    (0..n)
        .map(|i| (mean - delta[i]).squared() * (v[i] / GAS_CONSTANT) / t)
        .collect()
}
