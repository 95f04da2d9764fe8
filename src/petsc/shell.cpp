#include "smaphase/petsc/shell.hpp"

#include <memory>

#include "smaphase/petsc/handle.hpp"

namespace smaphase::petsc {
namespace {

struct MatrixContext {
  LinearMap multiply;
  std::function<OwnedMat(IS, IS)> block;
};

MatrixContext& context_of(Mat shell) {
  MatrixContext* context = nullptr;
  check(MatShellGetContext(shell, &context));
  return *context;
}

struct PreconditionerContext {
  LinearMap apply;
  LinearMap apply_to_product;
};

PreconditionerContext& context_of(PC shell) {
  PreconditionerContext* context = nullptr;
  check(PCShellGetContext(shell, &context));
  return *context;
}

template <class Function>
void set_operation(Mat shell, MatOperation operation, Function* function) {
  check(MatShellSetOperation(shell, operation, reinterpret_cast<void (*)()>(function)));
}

}  // namespace

OwnedMat shell_matrix(MPI_Comm comm, PetscInt rows, PetscInt columns, LinearMap multiply) {
  auto context = std::make_unique<MatrixContext>(MatrixContext{std::move(multiply), nullptr});
  OwnedMat shell;
  check(
      MatCreateShell(comm, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE, context.release(), shell.out()));
  set_operation(
      shell, MATOP_DESTROY, +[](Mat self) { return callback([&] { delete &context_of(self); }); });
  set_operation(
      shell, MATOP_MULT, +[](Mat self, Vec input, Vec output) {
        return callback([&] { context_of(self).multiply(input, output); });
      });
  return shell;
}

void set_blocks(Mat shell, std::function<OwnedMat(IS, IS)> block) {
  context_of(shell).block = std::move(block);
  set_operation(
      shell, MATOP_CREATE_SUBMATRIX, +[](Mat self, IS rows, IS columns, MatReuse reuse, Mat* result) {
        return callback([&] {
          if (reuse == MAT_REUSE_MATRIX) return;
          const OwnedMat made = context_of(self).block(rows, columns);
          check(PetscObjectReference(made.object()));
          *result = made;
        });
      });
}

void set_shell(PC pc, const char* name, LinearMap apply, LinearMap apply_to_product) {
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, name));
  check(PCShellSetContext(pc, new PreconditionerContext{std::move(apply), std::move(apply_to_product)}));
  check(PCShellSetDestroy(pc, [](PC self) { return callback([&] { delete &context_of(self); }); }));
  check(PCShellSetApply(pc, [](PC self, Vec input, Vec output) {
    return callback([&] { context_of(self).apply(input, output); });
  }));
  if (!context_of(pc).apply_to_product) return;
  check(PCShellSetApplyBA(pc, [](PC self, PCSide side, Vec input, Vec output, Vec work) {
    return callback([&] {
      if (side == PC_LEFT) return context_of(self).apply_to_product(input, output);
      Mat matrix = nullptr;
      check(PCGetOperators(self, &matrix, nullptr));
      check(side == PC_RIGHT ? PCApply(self, input, work) : PETSC_ERR_SUP);
      check(MatMult(matrix, work, output));
    });
  }));
}

void finish_assembly(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace smaphase::petsc
