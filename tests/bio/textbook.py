"""The formulas as they are published, with explicit inverses and none of pyde's shortcuts."""

import numpy as np
from numpy.linalg import inv, slogdet
from scipy.optimize import minimize_scalar


def projection(covariance, fixed):
    inverse = inv(covariance)
    return inverse - inverse @ fixed @ inv(fixed.T @ inverse @ fixed) @ fixed.T @ inverse


def reml(kinship, y, fixed):
    def deviance(log_ratio):
        h = kinship + np.exp(log_ratio) * np.eye(len(y))
        squares = y @ projection(h, fixed) @ y
        determinants = slogdet(h)[1] + slogdet(fixed.T @ inv(h) @ fixed)[1]
        return (len(y) - fixed.shape[1]) * np.log(squares) + determinants

    start = min(range(-6, 20), key=deviance)
    bounds = (start - 1, start + 1)
    return np.exp(minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-8}).x)


def accuracy(z, y, training, test, ratio=None):
    own, ones = z[training], np.ones((len(y[training]), 1))
    ratio = ratio or reml(own @ own.T, y[training], ones)
    effects = own.T @ projection(own @ own.T + ratio * np.eye(len(own)), ones) @ y[training]
    return np.corrcoef(z[test] @ effects, y[test])[0, 1]


def cd_and_pev(z, training, targets, ratio):
    centred, n = z - z.mean(axis=0), len(z)
    a = centred @ centred.T
    a = a / a.diagonal().mean() + 1e-8 * np.eye(n)
    w = np.eye(n)[training]
    g = inv(w.T @ (np.eye(len(w)) - 1 / len(w)) @ w + ratio * inv(a))
    contrasts = np.eye(n)[targets] - 1 / n
    cd = [c @ (a - ratio * g) @ c / (c @ a @ c) for c in contrasts]
    return {
        "cdmean": np.mean(cd),
        "pevmean": np.mean([ratio * c @ g @ c / (c @ c) for c in contrasts]),
    }


def forward_loci(z, y, most):
    centred, loci = z - z.mean(axis=0), []
    kinship = centred @ centred.T
    kinship *= (len(y) - 1) / kinship.trace()
    while len(loci) < most:
        fixed = np.column_stack([np.ones(len(y)), z[:, loci]])
        ratio = reml(kinship, y, fixed)
        if 1 / (1 + ratio) < 0.01:
            break
        p = projection(kinship + ratio * np.eye(len(y)), fixed)
        gains = [(m @ p @ y) ** 2 / (m @ p @ m) if m @ p @ m > 1e-8 else 0 for m in z.T]
        loci.append(int(np.argmax(gains)))
    return loci


def ethacc(z, y, training, test, loci_from, most):
    loci = forward_loci(z[loci_from], y[loci_from], most)
    design = np.column_stack([np.ones(len(loci_from)), z[loci_from][:, loci]])
    solution, squares, *_ = np.linalg.lstsq(design, y[loci_from], rcond=None)
    theta, s2 = solution[1:], squares[0] / (len(loci_from) - len(loci) - 1)
    x, t = z[training] - z[training].mean(axis=0), z[test] - z[test].mean(axis=0)
    ratio = reml(x @ x.T, y[training], np.ones((len(x), 1)))
    s = t @ x.T @ inv(x @ x.T + ratio * np.eye(len(x)))
    g, m = t[:, loci] @ theta, s @ x[:, loci] @ theta
    d = np.sum(s**2) / len(t)
    return np.mean(m * g) / np.sqrt((s2 * d + m.var(ddof=1)) * (g.var(ddof=1) + s2))
