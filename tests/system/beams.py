"""Elastic test pieces. The alloy is so hot that no stress here transforms it, and the theory is linear."""
E, NU, RHO = 5e10, 0.3, 6450
ELASTIC = (f"-sma_law alloy -sma_lambda_a {1 / E} -sma_lambda_m {1 / E} -sma_nu {NU} -sma_theta_a 200 "
           "-thermal_initial 1400 -thermal_isothermal -kinematics small")
STATIC = "-ts_max_time 0"


def clamp(cells, region="xmin"):
    return " ".join(f"-bc_{region}_u{axis} 0" for axis in "xyz"[:len(cells.split(","))])


class Beam:
    """Along x, with its depth along y."""

    def __init__(self, cells, length=0.1, depth=1e-3, width=1e-3):
        self.cells, self.length, self.depth, self.width = cells, length, depth, width
        self.area, self.rigidity = depth * width, E * width * depth**3 / 12
        self.grid = f"-grid_cells {cells} -grid_size {length},{depth},{width}"
        self.free = f"{ELASTIC} {self.grid}"
        self.clamped = f"{self.free} {clamp(cells)}"
