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
    /// Λ, G or τ, as the model has it.
    weights: Matrix<S>,
    /// NRTL's τ, or UNIFAC's ln Γ in each pure compound.
    extra: Matrix<S>,
}

fn each<S, T: Copy>(a: &Matrix<T>, b: &Matrix, entry: impl Fn(T, f64) -> S) -> Matrix<S> {
    a.iter()
        .zip(b)
        .map(|(a, b)| a.iter().zip(b).map(|(&a, &b)| entry(a, b)).collect())
        .collect()
}

fn column_sums<S: Scalar>(x: &[S], entry: impl Fn(usize, usize) -> S) -> Vec<S> {
    (0..x.len())
        .map(|j| x.iter().enumerate().map(|(k, &x)| x * entry(k, j)).sum())
        .collect()
}

/// The Staverman-Guggenheim term, with a coordination number of 10.
fn combinatorial<S: Scalar>(Sizes { r, q }: &Sizes, x: &[S]) -> impl Iterator<Item = S> {
    let (per_volume, per_area) = (dot(x, r).recip(), dot(x, q).recip());
    r.iter().zip(q).map(move |(&r, &q)| {
        let (v, ratio) = (per_volume * r, per_volume * r / (per_area * q));
        -v + v.ln() + 1.0 - (-ratio + ratio.ln() + 1.0) * (5.0 * q)
    })
}

/// UNIQUAC's residual term, for molecules or groups in any amounts `x`.
fn residual<S: Scalar>(q: &[f64], tau: &Matrix<S>, x: &[S]) -> Vec<S> {
    let area = dot(x, q);
    let theta: Vec<S> = x.iter().zip(q).map(|(&x, &q)| x * q / area).collect();
    let sums = column_sums(&theta, |k, j| tau[k][j]);
    let shares: Vec<S> = theta
        .iter()
        .zip(&sums)
        .map(|(&theta, &sum)| theta / sum)
        .collect();
    (0..q.len())
        .map(|i| (-sums[i].ln() - dot::<S, S>(&shares, &tau[i]) + 1.0) * q[i])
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
            Method::Unifac => {
                let count = |compound: &Compound, id| {
                    compound
                        .groups
                        .iter()
                        .filter(|group| group.0 == id)
                        .map(|group| group.1)
                        .sum::<f64>()
                };
                let groups: Vec<&Subgroup> = SUBGROUPS
                    .iter()
                    .filter(|group| compounds.iter().any(|c| count(c, group.id) > 0.0))
                    .collect();
                let size = |of: fn(&Subgroup) -> f64| {
                    pure(&|c| {
                        Some(groups.iter().map(|g| count(c, g.id) * of(g)).sum())
                            .filter(|&sum| sum > 0.0)
                    })
                };
                Self::Unifac {
                    sizes: Sizes {
                        r: size(|group| group.r),
                        q: size(|group| group.q),
                    },
                    areas: groups.iter().map(|group| group.q).collect(),
                    counts: compounds
                        .iter()
                        .map(|c| groups.iter().map(|group| count(c, group.id)).collect())
                        .collect(),
                    a: groups
                        .iter()
                        .map(|m| {
                            groups
                                .iter()
                                .map(|n| m.interactions.get(&n.main).copied().unwrap_or(0.0))
                                .collect()
                        })
                        .collect(),
                    groups,
                }
            }
            _ => Self::Ideal,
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
        let (weights, extra) = match self {
            Self::Wilson { a, b } | Self::Uniquac { a, b, .. } => {
                (each(a, b, |a, b| linear(a, b).exp()), Vec::new())
            }
            Self::Nrtl { a, b, alpha } => {
                let tau = each(a, b, linear);
                (each(&tau, alpha, |tau, alpha| (tau * -alpha).exp()), tau)
            }
            Self::Unifac {
                areas, counts, a, ..
            } => {
                let tau = each(a, a, |a, _| linear(0.0, -a).exp());
                let pure = |counts: &Vec<f64>| {
                    residual(
                        areas,
                        &tau,
                        &counts
                            .iter()
                            .map(|&count| (count + 1e-300).into())
                            .collect::<Vec<S>>(),
                    )
                };
                let pure = counts.iter().map(pure).collect();
                (tau, pure)
            }
            _ => (Vec::new(), Vec::new()),
        };
        ActivityAt {
            model: self,
            t,
            weights,
            extra,
        }
    }
}

impl<S: Scalar> ActivityAt<'_, S> {
    pub fn ln_gamma(&self, x: &[S]) -> Vec<S> {
        let (n, w) = (x.len(), &self.weights);
        let both_ways = |a: &Matrix| {
            (
                a.iter().map(|row| dot(x, row)).collect::<Vec<S>>(),
                column_sums(x, |k, j| a[k][j].into()),
            )
        };
        match self.model {
            Activity::Ideal => vec![0.0.into(); n],
            // Wohl's three-suffix form sums to g = Σ x_i x_j A_ij (1 - x_i + x_j) / 2 - C (1 - 3
            // Σx² + 2 Σx³) / 6.
            Activity::Margules(a, c) => {
                let term = |i: usize, j: usize| x[i] * x[j] * (x[j] - x[i] + 1.0) * (a[i][j] / 2.0);
                let slope = |i: usize| -> S {
                    (0..n)
                        .map(|j| {
                            x[j] * ((x[j] - x[i] * 2.0 + 1.0) * a[i][j]
                                + (x[i] * 2.0 - x[j] + 1.0) * a[j][i])
                                / 2.0
                        })
                        .sum()
                };
                let slopes: Vec<S> = (0..n)
                    .map(|i| slope(i) + (x[i] - x[i].squared()) * *c)
                    .collect();
                let triples =
                    (x.iter().map(|&x| x.squared() * (x * 2.0 - 3.0)).sum::<S>() + 1.0) / 6.0;
                let rest = (0..n)
                    .flat_map(|i| (0..n).map(move |j| term(i, j)))
                    .sum::<S>()
                    - triples * *c
                    - dot::<S, S>(x, &slopes);
                slopes
                    .into_iter()
                    .map(|slope| (slope + rest) * LN_10)
                    .collect()
            }
            Activity::VanLaar(a) => {
                let (a, b) = both_ways(a);
                let one = |i: usize| {
                    let (rest, below) = (-x[i] + 1.0, x[i] * a[i] + (-x[i] + 1.0) * b[i]);
                    if below.value() == 0.0 {
                        0.0.into()
                    } else {
                        a[i] * rest * (b[i] / below).squared() * LN_10
                    }
                };
                (0..n).map(one).collect()
            }
            Activity::Wilson { .. } => {
                let sums: Vec<S> = w.iter().map(|row| dot::<S, S>(x, row)).collect();
                let shares: Vec<S> = x.iter().zip(&sums).map(|(&x, &sum)| x / sum).collect();
                sums.iter()
                    .zip(column_sums(&shares, |k, i| w[k][i]))
                    .map(|(sum, back)| -sum.ln() - back + 1.0)
                    .collect()
            }
            Activity::Nrtl { .. } => {
                let (tau, sums) = (&self.extra, column_sums(x, |k, j| w[k][j]));
                let c: Vec<S> = column_sums(x, |k, j| tau[k][j] * w[k][j])
                    .into_iter()
                    .zip(&sums)
                    .map(|(c, &sum)| c / sum)
                    .collect();
                let shares: Vec<S> = x.iter().zip(&sums).map(|(&x, &sum)| x / sum).collect();
                column_sums(&shares, |j, i| w[i][j] * (tau[i][j] - c[j]))
                    .into_iter()
                    .zip(&c)
                    .map(|(sum, &c)| sum + c)
                    .collect()
            }
            Activity::Uniquac { sizes, .. } => combinatorial(sizes, x)
                .zip(residual(&sizes.q, w, x))
                .map(|(c, r)| c + r)
                .collect(),
            Activity::Unifac {
                sizes,
                areas,
                counts,
                ..
            } => {
                let amounts: Vec<S> = (0..areas.len())
                    .map(|k| {
                        x.iter()
                            .zip(counts)
                            .map(|(&x, count)| x * count[k])
                            .sum::<S>()
                            + 1e-300
                    })
                    .collect();
                let mixed = residual(areas, w, &amounts);
                let groups = counts
                    .iter()
                    .zip(&self.extra)
                    .map(|(count, pure)| dot(&mixed, count) - dot(pure, count));
                combinatorial(sizes, x)
                    .zip(groups)
                    .map(|(c, r)| c + r)
                    .collect()
            }
            Activity::RegularSolution { volumes, delta } => {
                let mean =
                    (0..n).map(|i| x[i] * (volumes[i] * delta[i])).sum::<S>() / dot(x, volumes);
                (0..n)
                    .map(|i| (mean - delta[i]).squared() * (volumes[i] / GAS_CONSTANT) / self.t)
                    .collect()
            }
        }
    }
}
