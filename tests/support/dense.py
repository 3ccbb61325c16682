"""A plain dense adjustment, as a check: numerical derivatives, a bordered normal matrix, a full inverse."""

from types import SimpleNamespace

import numpy as np
from scipy.linalg import null_space

from .jobs import ANGLES, AXES, true_value

STEP = 1e-3  # metres or gon


def dense_adjustment(job, free=False, covariance=None, constraints=()):
    """Every figure in metres and gon, a priori. `covariance` is the whole matrix, in mm and mgon."""
    given = {row["id"]: [row.get(axis) or 0.0 for axis in AXES] for row in job.points}
    rows = [*job.rows, *constraints]
    setups = list(dict.fromkeys((r["station"], r.get("setup")) for r in rows if r["type"] == "direction"))
    letters = {row["id"]: "" if free else row.get("fix") or "" for row in job.points}
    keys = [(name, axis) for name in given for axis in range(3) if "ENH"[axis] not in letters[name]]
    is_angle = np.array([row["type"] in ANGLES for row in rows])
    observed = np.array([row["value"] for row in rows])

    def difference(first, second):
        return np.where(is_angle, (first - second + 200) % 400 - 200, first - second)

    def computed(x):
        places = {name: list(place) for name, place in given.items()}
        for (name, axis), value in zip(keys, x):
            places[name][axis] = value
        zero = dict(zip(setups, x[len(keys) :]))
        return np.array(
            [
                true_value(r, places) - (zero[r["station"], r.get("setup")] if r["type"] == "direction" else 0)
                for r in rows
            ]
        )

    def jacobian(x):
        return np.column_stack(
            [difference(computed(x + h), computed(x - h)) / (2 * STEP) for h in np.eye(len(x)) * STEP]
        )

    def start():
        firsts = [
            next(r for r in rows if r["type"] == "direction" and (r["station"], r.get("setup")) == s) for s in setups
        ]
        return np.array([given[n][axis] for n, axis in keys] + [true_value(r, given) - r["value"] for r in firsts])

    keys = [key for key, column in zip(keys, jacobian(start()).T) if np.abs(column).max() > 0]
    x0 = x = start()
    count = len(job.rows)
    c = (np.diag([row["sigma"] ** 2 for row in job.rows]) if covariance is None else covariance) * 1e-6
    p = np.linalg.inv(c)
    marks = {row["id"]: row.get("datum") or "" for row in job.points}
    selected = [not any(marks.values()) or "ENH"[axis] in marks[name] for name, axis in keys] + [False] * len(setups)
    for _ in range(4):
        whole, misclosure = jacobian(x), difference(computed(x), observed)
        a = whole[:count]
        datum = (null_space(whole, 1e-8) * np.array(selected)[:, None]).T
        border = np.vstack([whole[count:], datum]) * 1e3
        inverse = np.linalg.inv(np.block([[a.T @ p @ a, border.T], [border, np.zeros((len(border),) * 2)]]))
        right = -np.concatenate([a.T @ p @ misclosure[:count], misclosure[count:] * 1e3, datum @ (x - x0) * 1e3])
        x = x + (inverse @ right)[: len(x)]
    q = inverse[: len(x), : len(x)]
    v = difference(computed(x), observed)[:count]
    qvv = c - a @ q @ a.T
    dof = len(rows) - len(x) + len(datum)
    with np.errstate(invalid="ignore", divide="ignore"):
        w = p @ v / np.sqrt(np.diag(p @ qvv @ p))
    return SimpleNamespace(
        keys=keys,
        index={key: index for index, key in enumerate(keys)},
        x=x,
        q=q,
        a=a,
        p=p,
        v=v,
        qvv=qvv,
        w=w,
        redundancy=np.diag(qvv @ p),
        dof=dof,
        defect=len(datum),
        sigma0=np.sqrt(v @ p @ v / dof),
    )


def assert_agrees(adjustment, dense):
    """`adjustment` has the default a posteriori precision."""
    from .jobs import observation_rows, point_rows

    assert (adjustment.dof, adjustment.defect) == (dense.dof, dense.defect)
    np.testing.assert_allclose(adjustment.sigma0, dense.sigma0, rtol=1e-6)
    points = point_rows(adjustment)
    found = [points[name][AXES[axis]] for name, axis in dense.keys]
    np.testing.assert_allclose(found, dense.x[: len(found)], atol=1e-6, rtol=0)
    sd = [points[name][f"sd_{AXES[axis]}"] for name, axis in dense.keys]
    expected = np.sqrt(np.abs(np.diag(dense.q)[: len(sd)])) * dense.sigma0 * 1e3
    np.testing.assert_allclose(sd, expected, rtol=1e-4, atol=1e-4)
    for name, row in points.items():
        if (name, 0) in dense.index and (name, 1) in dense.index:
            pair = [dense.index[name, 0], dense.index[name, 1]]
            axes = np.sqrt(np.abs(np.linalg.eigvalsh(dense.q[np.ix_(pair, pair)]))) * dense.sigma0 * 1e3
            np.testing.assert_allclose([row["ell_minor"], row["ell_major"]], axes, rtol=1e-4, atol=1e-3)
    rows = observation_rows(adjustment)[: len(dense.v)]
    np.testing.assert_allclose([row["residual"] for row in rows], dense.v * 1e3, atol=1e-4)
    np.testing.assert_allclose([row["redundancy"] for row in rows], dense.redundancy, atol=1e-4)
    checked = [index for index, row in enumerate(rows) if row["w"] is not None]
    np.testing.assert_allclose([rows[index]["w"] for index in checked], dense.w[checked], atol=1e-3)
