"""With clusters, a Gaussian mixture replaces the standard normal prior of the first coordinate."""

import math

from ..compiler.jit import Floats


class Fields:
    z: Floats  # (new actor, axis, coordinate)
    d_z: Floats
    log_weights: Floats  # (cluster,)
    centers: Floats  # (cluster, axis)
    variance: Floats  # (1,) within a cluster
    shares: Floats  # (cluster,) for one actor
    logp: Floats


def finish(p: Fields) -> None:
    n_clusters, n_axes = p.centers.shape
    for n in range(len(p.z)):
        top, total = -math.inf, 0.0
        for h in range(n_clusters):
            p.shares[h] = p.log_weights[h]
            for k in range(n_axes):
                p.shares[h] -= 0.5 * (p.z[n, k, 0] - p.centers[h, k]) ** 2 / p.variance[0]
            top = max(top, p.shares[h])
        for h in range(n_clusters):
            p.shares[h] = math.exp(p.shares[h] - top)
            total += p.shares[h]
        p.logp[0] += top + math.log(total)
        for k in range(n_axes):
            p.logp[0] += 0.5 * p.z[n, k, 0] ** 2
            p.d_z[n, k, 0] += p.z[n, k, 0]
            for h in range(n_clusters):
                pull = (p.centers[h, k] - p.z[n, k, 0]) / p.variance[0]
                p.d_z[n, k, 0] += p.shares[h] / total * pull
