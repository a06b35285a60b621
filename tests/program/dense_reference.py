"""Q2-P1 on a mapped box in numpy's longdouble, with Lagrange multipliers. It shares nothing with the program."""

import functools
import itertools

import numpy as np

REAL = np.longdouble
GAUSS = REAL(0.5) + np.sqrt(REAL(15)) / 10 * np.array([-1, 0, 1], REAL)
WEIGHTS = np.array([5, 8, 5], REAL) / 18


def grid(*counts):
    return np.array(list(itertools.product(*map(range, counts))))


@functools.cache
def shape_functions(dimension, face=None):
    """The weights, values[q, i] and derivatives[q, i, k] on the cell or on a face."""
    rules = [(GAUSS, WEIGHTS)] * dimension
    if face is not None:
        rules[face // 2] = np.array([face % 2], REAL), np.ones(1, REAL)

    def table(derivative):
        result = np.ones((1, 1), REAL)
        for k, (s, _) in enumerate(rules):
            line = [4 * s - 3, 4 - 8 * s, 4 * s - 1] if k == derivative else [(2 * s - 1) * (s - 1), 4 * s * (1 - s), s * (2 * s - 1)]
            result = np.kron(result, np.array(line).T)
        return result

    weights = np.ones(1, REAL)
    for _, w in rules:
        weights = np.kron(weights, w)
    return weights, table(None), np.stack([table(k) for k in range(dimension)], axis=-1)


def cofactors(J):
    if J.shape[-1] == 2:
        return J[:, ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    return np.stack([np.cross(J[:, :, k - 2], J[:, :, k - 1]) for k in range(3)], axis=-1)


def refined_solve(K, b):
    """Refines an inverse in double precision with residuals in longdouble."""
    rounded = K.astype(float)
    rows, columns = np.nonzero(rounded)
    entries, starts = K[rows, columns], np.searchsorted(rows, np.arange(len(b)))
    scale = np.ones(len(b))
    for _ in range(8):
        scale /= np.sqrt(np.maximum.reduceat(np.abs(rounded[rows, columns]) * scale[columns], starts) * scale)
    inverse = np.linalg.inv(rounded * scale * scale[:, None])
    x = np.zeros(len(b), REAL)
    for _ in range(10):
        step = scale * (inverse @ (scale * (b - np.add.reduceat(entries * x[columns], starts))).astype(float))
        x += step
    return x, step


class Reference:
    """
    `place` maps the unit cube's vertices. `material(x)` gives mu and lambda. Each of `faces` is a dict with "slip", or
    with "displacement", "traction" or "pressure" as functions; a component that is None is free.
    """

    def __init__(self, counts, place, material, body_force, faces):
        d = self.dimension = len(counts)
        self.cells = grid(*counts)
        self.shape = [2 * n + 1 for n in counts]
        self.index = grid(*self.shape)
        self.nodes_of = [np.ravel_multi_index((2 * cell + grid(*[3] * d)).T, self.shape) for cell in self.cells]
        vertices = {tuple(v): np.array(place(v / np.array(counts)), REAL) for v in grid(*[n + 1 for n in counts])}
        self.x = np.array([np.mean([vertices[tuple((i + c) // 2)] for c in grid(*[2] * d)], axis=0) for i in self.index])
        self.n = d * len(self.x)
        size = self.n + (d + 1) * len(self.cells)
        self.K, self.f = np.zeros((size, size), REAL), np.zeros(size, REAL)
        self.mass, self.means = np.zeros((len(self.x), len(self.x))), np.zeros(size, REAL)
        self.moduli, self.units, self.is_incompressible = [], [], True
        self.normals = {}
        for c in range(len(self.cells)):
            self.add_cell(c, material, body_force)
        for number, face in enumerate(faces):
            self.add_face(number, face, counts)
        self.solve(*self.constraints(faces))

    def unknowns(self, nodes):
        return (self.dimension * np.asarray(nodes)[:, None] + np.arange(self.dimension)).ravel()

    def add_cell(self, c, material, body_force):
        d, nodes = self.dimension, self.nodes_of[c]
        weights, values, derivatives = shape_functions(d)
        center = self.x[nodes[len(nodes) // 2]]
        x = self.x[nodes] - center
        J = np.einsum("ia,qik->qak", x, derivatives)
        cofactor = cofactors(J)
        determinant = np.einsum("qa,qa->q", J[:, :, 0], cofactor[:, :, 0])
        dx = weights * determinant
        G = np.einsum("qak,qik->qia", cofactor / determinant[:, None, None], derivatives).reshape(len(dx), -1)
        H = (G.T * dx @ G).reshape(len(nodes), d, len(nodes), d)
        A = H.transpose(0, 3, 2, 1) + np.einsum("ij,ab->iajb", np.einsum("iaja->ij", H), np.eye(d))

        mu, lam = material(center.astype(float))
        h = dx.sum() ** (REAL(1) / d)
        Q = np.column_stack([np.ones(len(dx)), values @ x / h]) * mu / h
        u, p = self.unknowns(nodes), self.n + (d + 1) * c + np.arange(d + 1)
        self.K[np.ix_(u, u)] += mu * A.reshape(len(u), len(u))
        self.K[np.ix_(p, u)] = -Q.T * dx @ G
        self.K[np.ix_(u, p)] = self.K[np.ix_(p, u)].T
        self.K[np.ix_(p, p)] = -Q.T * dx @ Q / lam
        self.f[u] += (values.T * dx @ np.array([body_force(y) for y in (values @ x + center).astype(float)])).ravel()
        self.mass[np.ix_(nodes, nodes)] += values.T * dx @ values
        self.means[p] = dx @ Q
        self.moduli.append(mu)
        self.units.append(mu / h)
        self.is_incompressible &= np.isinf(lam)

    def add_face(self, number, face, counts):
        k, side = divmod(number, 2)
        weights, values, derivatives = shape_functions(self.dimension, number)
        for cell, nodes in zip(self.cells, self.nodes_of):
            if cell[k] == side * (counts[k] - 1):
                J = np.einsum("ia,qik->qak", self.x[nodes] - self.x[nodes[0]], derivatives)
                areas = cofactors(J)[:, :, k] * weights[:, None] * (2 * side - 1)
                self.normals[number] = self.normals.get(number, 0) + areas.sum(axis=0)
                for row, area in zip(values, areas):
                    y = (row @ self.x[nodes]).astype(float)
                    force = np.array(face["traction"](y)) * np.sqrt(area @ area) if "traction" in face else 0 * area
                    force = force - area * (face["pressure"](y) if "pressure" in face else 0)
                    self.f[self.unknowns(nodes)] += np.outer(row, force).ravel()

    def nodes_on(self, number):
        return np.flatnonzero(self.index[:, number // 2] == number % 2 * (self.shape[number // 2] - 1))

    def constraints(self, faces):
        """Rows and values. At a node, the later face wins."""
        held, rows, values = {}, [], []
        for number, face in reversed(list(enumerate(faces))):
            for node in self.nodes_on(number):
                given = face["displacement"](self.x[node].astype(float)) if "displacement" in face else []
                axes = np.eye(self.dimension)
                # The sides are at right angles. A later wall takes its own component from a whole displacement, and leaves the others.
                if given and None not in given:
                    normals = [self.normals[2 * k] / np.abs(self.normals[2 * k]).max() for k in range(self.dimension)]
                    axes = axes if node not in held else np.array(normals)
                    given = axes @ np.array(given, REAL)
                demands = [(axis, value) for axis, value in zip(axes, given) if value is not None]
                if "slip" in face:
                    demands.append((self.normals[number] / np.abs(self.normals[number]).max(), 0))
                for direction, value in demands:
                    known = held.get(node, []) + [direction]
                    if len(known) <= self.dimension and abs(np.linalg.qr(np.array(known, float).T)[1][-1, -1]) > 1e-6:
                        held[node] = known
                        rows.append(np.zeros(len(self.f), REAL))
                        rows[-1][self.unknowns([node])] = direction
                        values.append(value)
        return np.array(rows, REAL).reshape(len(rows), len(self.f)), np.array(values, REAL)

    def free_motions(self, C):
        d = self.dimension
        x = (self.x - self.x.mean(axis=0)).astype(float)
        x /= np.abs(x).max()
        spins = [x[:, ::-1] * [-1, 1]] if d == 2 else [np.cross(axis, x) for axis in np.eye(3)]
        Z = np.array([field.ravel() for field in [np.tile(axis, (len(x), 1)) for axis in np.eye(d)] + spins])
        work = C[:, : self.n].astype(float) @ Z.T
        squares, vectors = np.linalg.eigh(work.T @ work)
        return vectors[:, squares < 1e-11].T @ Z

    def solve(self, C, given):
        d, size = self.dimension, len(self.f)
        Z = self.free_motions(C)
        self.is_loose = len(Z) > 0
        self.is_unbalanced = self.is_loose and np.abs(Z @ self.f[:self.n]).max() > 1e-7 * np.abs(self.f).sum()
        self.is_unloaded = not self.f.any() and not given.any()
        more = [np.concatenate([(self.mass @ z.reshape(-1, d)).ravel(), np.zeros(size - self.n)]) for z in Z]

        # A constant pressure is free if the supports alone can bear it.
        outflow = (self.K[:, self.n::d + 1] @ (1 / np.array(self.units))).astype(float)
        held = C.astype(float)
        rest = outflow - held.T @ np.linalg.solve(held @ held.T, held @ outflow)
        self.is_sealed = self.is_incompressible and np.abs(rest).max() < 1e-7 * np.abs(outflow).max()
        if self.is_sealed:
            more.append(self.means)

        rows = np.vstack([C * max(self.moduli)] + [row / np.abs(row).max() * min(self.moduli) for row in more]) * self.length() ** (d - 2)
        values = np.concatenate([given * max(self.moduli) * self.length() ** (d - 2), np.zeros(len(more))])
        whole = np.block([[self.K, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        x, last_step = refined_solve(whole, np.concatenate([self.f, values]))

        def fields(x):
            centers = [nodes[len(nodes) // 2] for nodes in self.nodes_of]
            u = x[:self.n].reshape(-1, d)
            reactions = -(rows[:len(C)].T @ x[size:size + len(C)])[:self.n].reshape(-1, d)
            return self.x[centers], u, u[centers], x[self.n:size:d + 1] * np.array(self.units), reactions

        self.centers, self.u, self.center_u, self.center_p, self.reactions = (a.astype(float) for a in fields(x))
        _, self.u_noise, _, self.p_noise, self.reaction_noise = (float(np.abs(a).max()) for a in fields(last_step))

    def length(self):
        return float(np.ptp(self.x, axis=0).max())
