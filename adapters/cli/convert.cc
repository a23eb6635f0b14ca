// `tenure convert`.

#include "command.h"
#include "input.h"
#include "output.h"

namespace tenure::cli {

void run_convert(Command& command) {
  Input input(command, Input::Files::kOne);
  Output output(command);
  if (!command.parse()) return;

  output.check_spares(input.paths()[0]);
  const Trace trace = input.read();
  complain("read " + trace.source());
  warn(trace.warnings());
  output.write(trace);
}

}  // namespace tenure::cli
