"""Barron and Poole (2016), "The fast bilateral solver", as a colorizer."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg


@dataclass(frozen=True)
class Settings:
    """The defaults gave the best PSNR in a small search on eight training photos."""

    cell_pixels: float = 16  # the grid's spacing across the photo
    cell_lightness: float = 2  # and along L*
    smoothness: float = 0.5  # λ; a hinted pixel has confidence 1
    iterations: int = 25
    filter_pixels: float = 8  # the reach of the filter that hides the grid
    filter_lightness: float = 16


def bilateral_solver(
    lightness: np.ndarray,
    hinted_ab: np.ndarray,
    known: np.ndarray,
    settings: Settings = Settings(),
) -> np.ndarray:
    """Spread `hinted_ab` [H,W,2] from the pixels in `known` [H,W] over L* `lightness` [H,W]."""
    if not known.any():
        return np.zeros_like(hinted_ab)
    rows, columns = np.indices(lightness.shape) / settings.cell_pixels
    places = np.stack([rows, columns, lightness.clip(0) / settings.cell_lightness], -1)
    vertices, splat = _merge(np.rint(places).astype(np.int64).reshape(-1, 3))
    confidence = splat @ known.ravel().astype(np.float64)
    targets = splat @ (hinted_ab * known[..., None]).reshape(-1, 2)

    # (λ (Dm − Dn B Dn) + diag(S c)) y = S (c ∘ t)
    laplacian = _laplacian(_blur(vertices), splat.sum(1))
    system = (settings.smoothness * laplacian + sparse.diags_array(confidence)).tocsr()

    # Hints are sparse, so the first guess and the preconditioner both work on a pyramid of grids.
    pyramid, level = _pyramid(vertices)
    members = pyramid.sum(1)
    reach = 4.0**-level / members
    start = pyramid.T @ (reach[:, None] * (pyramid @ targets))
    start /= (pyramid.T @ (reach * (pyramid @ confidence)))[:, None]
    # A vertex with no neighbor and no hint has an empty row, and keeps its first guess.
    diagonal = pyramid @ np.maximum(system.diagonal(), 1e-3)
    scale = np.where(level == 0, 1, 2.0 ** -(5 + level)) * members / diagonal
    preconditioner = LinearOperator(system.shape, lambda y: pyramid.T @ (scale * (pyramid @ y)))
    solved = [
        cg(system, target, guess, maxiter=settings.iterations, M=preconditioner)[0]
        for target, guess in zip(targets.T, start.T, strict=True)
    ]
    ab = (splat.T @ np.stack(solved, -1)).reshape(hinted_ab.shape)
    return _domain_transform(ab, lightness, settings).astype(np.float32)


def _merge(points: np.ndarray) -> tuple[np.ndarray, sparse.csr_array]:
    """The distinct rows of `points` [N,3], sorted, and the 0/1 matrix [V,N] that sums onto them."""
    codes = np.ravel_multi_index(tuple(points.T), points.max(0) + 1)
    _, first, owner = np.unique(codes, return_index=True, return_inverse=True)
    return points[first], sparse.csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))


def _blur(vertices: np.ndarray) -> sparse.csr_array:
    """B: the sum of a [1, 2, 1] blur along each axis of the grid."""
    count, extent = len(vertices), vertices.max(0) + 2
    codes = np.ravel_multi_index(tuple(vertices.T), extent)
    blur = 6 * sparse.eye_array(count, format="csr")
    for stride in (extent[1] * extent[2], extent[2], 1):
        _, lower, upper = np.intersect1d(codes + stride, codes, True, return_indices=True)
        step = sparse.csr_array((np.ones(len(lower)), (lower, upper)), shape=(count, count))
        blur = blur + step + step.T
    return blur


def _laplacian(blur: sparse.csr_array, pixel_counts: np.ndarray) -> sparse.csr_array:
    """Dm − Dn B Dn, with n such that the affinity between pixels is bistochastic."""
    n = np.ones_like(pixel_counts)
    for _ in range(10):
        n = np.sqrt(n * pixel_counts / (blur @ n))
    affinity = sparse.diags_array(n) @ blur @ sparse.diags_array(n)
    return sparse.diags_array(affinity.sum(1)) - affinity


def _pyramid(vertices: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """P, which sums vertices onto ever coarser grids, and the level of each of its rows."""
    levels = [sparse.eye_array(len(vertices), format="csr")]
    while len(vertices) > 1:
        vertices, coarsen = _merge(vertices // 2)
        levels.append(coarsen @ levels[-1])
    level = np.repeat(np.arange(len(levels)), [rows.shape[0] for rows in levels])
    return sparse.vstack(levels, format="csr"), level


def _domain_transform(ab: np.ndarray, lightness: np.ndarray, settings: Settings) -> np.ndarray:
    """Gastal and Oliveira's recursive edge-aware filter, in three rounds of halving reach."""
    stretch = settings.filter_pixels / settings.filter_lightness
    for sigma in settings.filter_pixels * np.sqrt(3 / 63) * np.array([4, 2, 1]):
        for _axis in range(2):
            ab, lightness = ab.swapaxes(0, 1).copy(), lightness.T
            gaps = 1 + stretch * np.abs(np.diff(lightness, axis=0))
            carry = np.exp(-np.sqrt(2) / sigma * gaps)[..., None]
            for i in range(len(carry)):
                ab[i + 1] += carry[i] * (ab[i] - ab[i + 1])
            for i in reversed(range(len(carry))):
                ab[i] += carry[i] * (ab[i + 1] - ab[i])
    return ab
