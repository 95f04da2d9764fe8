#!/usr/bin/python3
"""The model as a user of FEniCSx would solve it, on one rank: UFL forms and PETSc's BDF2.

It is the baseline for speed, and the source of the strips in tests/reference. It needs Debian 12's
python3-dolfinx-real. The CSV is in SI.
"""
import argparse
import logging
import time

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc as assembly
from mpi4py import MPI
from petsc4py import PETSc

from fenicsx_forms import CENTRE, LAWS, Fields, index_pairs, weak_forms

HELD_ROW_SCALE = 1e4
STEPPING = ("-ts_type bdf -ts_exact_final_time matchstep -ts_max_snes_failures -1 -ts_max_reject 40 "
            "-snes_rtol 1e-6 -snes_atol 1e-7 -snes_stol 1e-10 -snes_max_it 10")
SOLVERS = {
    "direct": "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps",
    # As in smaphase, the elastic block is set up once.
    "fieldsplit": "-ksp_type gmres -ksp_rtol 1e-4 -pc_type fieldsplit -fieldsplit_u_pc_type lu "
                  "-fieldsplit_u_ksp_reuse_preconditioner -fieldsplit_cells_pc_type ilu",
}


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--law", choices=LAWS, default="paper")
    parser.add_argument("--solver", choices=SOLVERS, default="direct")
    parser.add_argument("--cells", type=int, nargs="+", default=[100, 8], help="two: plane stress; three: 3D")
    parser.add_argument("--size", type=float, nargs=3, default=[100, 8, 0.5], help="mm")
    parser.add_argument("--control", choices=["stress", "strain"], default="stress")
    parser.add_argument("--rate", type=float, default=46.47, help="MPa/s or 1/s")
    parser.add_argument("--peak", type=float, default=500, help="MPa or strain")
    parser.add_argument("--temperature", type=float, default=323)
    parser.add_argument("--convection", type=float, default=50, help="W/(m2 K)")
    parser.add_argument("--tol", type=float, default=1e-3)
    parser.add_argument("--load-only", action="store_true")
    parser.add_argument("--out", required=True)
    return parser.parse_args()


def compiled(form):
    return fem.form(form, jit_params={"cffi_extra_compile_args": ["-O3", "-march=native", "-ffast-math"]})


class Strip:
    """The discrete equations, in the form of PETSc's callbacks."""

    def __init__(self, arguments):
        self.arguments, self.turn, self.history = arguments, arguments.peak / arguments.rate, []
        dimension = len(arguments.cells)
        size = arguments.size[:dimension]
        create, shape = ((mesh.create_rectangle, mesh.CellType.quadrilateral) if dimension == 2
                         else (mesh.create_box, mesh.CellType.hexahedron))
        grid = create(MPI.COMM_SELF, [[0] * dimension, size], arguments.cells, shape)
        scalar = ufl.FiniteElement("DQ", grid.ufl_cell(), 0)
        elements = [ufl.VectorElement("Q", grid.ufl_cell(), 1)] + [scalar] * (2 + len(index_pairs(dimension)))
        space = fem.FunctionSpace(grid, ufl.MixedElement(elements))
        self.state, self.rate = fem.Function(space), fem.Function(space)
        self.shift, self.load = fem.Constant(grid, 0.0), fem.Constant(grid, 0.0)

        cells, forces, stress = weak_forms(arguments, self.state, self.rate, self.load)
        self.residuals = [compiled(cells), compiled(forces)]
        by_state, by_rate = (ufl.derivative(cells, function) for function in (self.state, self.rate))
        self.jacobians = [compiled(by_state + self.shift * by_rate),
                          compiled(ufl.derivative(forces, self.state))]
        now = Fields(ufl.split(self.state))
        self.means = [compiled(value / float(np.prod(size)) * CENTRE)
                      for value in (1e6 * stress[0, 0], now.u[0].dx(0), now.phi, now.theta)]
        self.cell_stress = fem.Function(fem.FunctionSpace(grid, scalar))
        self.size_of_stress = fem.Expression(ufl.sqrt(ufl.inner(stress, stress)),
                                             self.cell_stress.function_space.element.interpolation_points())

        def at_end(axis, x):
            vertices = mesh.locate_entities(grid, 0, lambda point: np.isclose(point[0], x))
            return fem.locate_dofs_topological(space.sub(0).sub(axis), 0, vertices)

        self.pulled = at_end(0, size[0]) if arguments.control == "strain" else np.zeros(0, np.int32)
        self.held = np.concatenate([at_end(axis, 0) for axis in range(dimension)] + [self.pulled])
        self.u, self.phi, self.theta = (np.array(space.sub(field).collapse()[1]) for field in range(3))
        self.work = assembly.create_vector(self.residuals[0])
        self.state.x.array[self.theta] = arguments.temperature

    def move_to(self, now, state, rate):
        self.state.x.array[:], self.rate.x.array[:] = state.array_r, rate.array_r
        self.load.value = self.arguments.rate * min(now, 2 * self.turn - now)

    def residual(self, _ts, now, state, rate, rows):
        self.move_to(now, state, rate)
        self.work.zeroEntries()
        for form in self.residuals:
            assembly.assemble_vector(self.work, form)
        self.work.array[self.held] = HELD_ROW_SCALE * state.array_r[self.held]
        self.work.array[self.pulled] -= HELD_ROW_SCALE * self.arguments.size[0] * self.load.value
        rows.array[:] = self.work.array

    def jacobian(self, _ts, now, state, rate, shift, matrix, _preconditioner):
        self.move_to(now, state, rate)
        self.shift.value = shift
        matrix.zeroEntries()
        for form in self.jacobians:
            assembly.assemble_matrix(matrix, form)
        matrix.assemble()
        matrix.zeroRows(self.held, HELD_ROW_SCALE)

    def record(self, _ts, _step, now, state):
        self.state.x.array[:] = state.array_r
        self.cell_stress.interpolate(self.size_of_stress)
        self.history.append([now, *map(fem.assemble_scalar, self.means),
                             1e6 * self.cell_stress.x.array.max()])


def stepper_for(strip, arguments):
    matrix = assembly.create_matrix(strip.jacobians[0])
    matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
    absolute, relative = strip.work.copy(), strip.work.copy()
    relative.set(0)
    absolute.set(arguments.tol * LAWS[arguments.law][3])
    for entries, share in ((strip.u, np.inf), (strip.phi, 0.1), (strip.theta, 10)):
        absolute.array[entries] = share * arguments.tol
    ts = PETSc.TS().create(MPI.COMM_SELF)
    ts.setIFunction(strip.residual, strip.work.copy())
    ts.setIJacobian(strip.jacobian, matrix)
    ts.setMonitor(strip.record)
    ts.setTolerances(relative, absolute)
    ts.setEquationType(ts.EquationType.IMPLICIT)
    PETSc.Options().insertString(f"{STEPPING} -ts_adapt_dt_max {strip.turn / 50} {SOLVERS[arguments.solver]}")
    ts.setFromOptions()
    if arguments.solver == "fieldsplit":
        moved = PETSc.IS().createGeneral(np.sort(strip.u).astype(PETSc.IntType), MPI.COMM_SELF)
        others = moved.complement(0, strip.work.size)
        ts.getSNES().getKSP().getPC().setFieldSplitIS(("u", moved), ("cells", others))
    return ts


def main():
    logging.disable(logging.INFO)
    arguments = parse_arguments()
    strip = Strip(arguments)
    ts, solution = stepper_for(strip, arguments), strip.state.vector.copy()
    started = time.perf_counter()
    for ramps in (1,) if arguments.load_only else (1, 2):
        ts.setTimeStep(1e-4 * strip.turn)
        ts.setMaxTime(ramps * strip.turn)
        ts.restartStep()
        ts.solve(solution)
    print(f"steps {ts.getStepNumber()} rejected {ts.getStepRejections()} "
          f"failed_solves {ts.getSNESFailures()} solve_seconds {time.perf_counter() - started:.2f}")
    np.savetxt(arguments.out, strip.history, delimiter=",", comments="", fmt="%.8g",
               header="time,stress_xx,strain_xx,phi,theta,stress_max")


if __name__ == "__main__":
    main()
