/* What R calls on loading the library. It lies outside r/ because R looks for a
 * source file at the top of src/. */
#include "r/routines.h"
#include "runtime/tasks.h"
#include <R_ext/Visibility.h>

attribute_visible void R_init_fabint(DllInfo *dll);

attribute_visible void R_init_fabint(DllInfo *dll) {
  register_routines(dll);
  tasks_note_process();
}
