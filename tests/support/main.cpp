#define BOOST_TEST_MODULE smaphase
#include <slepcsys.h>

#include <boost/test/unit_test.hpp>

namespace {

struct PetscSession {
  PetscSession() {
    SlepcInitializeNoArguments();
    PetscPushErrorHandler(PetscReturnErrorHandler, nullptr);
  }
  ~PetscSession() { SlepcFinalize(); }
};

}  // namespace

BOOST_TEST_GLOBAL_FIXTURE(PetscSession);
