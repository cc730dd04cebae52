// libFuzzer's entry points. FUZZ_TARGET names the parser, and its seeds are written to the corpus,
// if that folder is the last argument. Without FUZZ_TARGET the program lists the names.

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>

#include "fuzz/targets.h"

namespace {

const terrafix::FuzzTarget* chosen = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  const char* const name = std::getenv("FUZZ_TARGET");
  for (const terrafix::FuzzTarget& target : terrafix::FuzzTargets()) {
    if (name == nullptr) std::cout << target.name << '\n';
    if (name != nullptr && std::string_view(name) == target.name) chosen = &target;
  }
  if (name == nullptr) std::exit(EXIT_SUCCESS);
  if (chosen == nullptr) {
    std::cerr << "there is no fuzz target named " << name << '\n';
    std::exit(EXIT_FAILURE);
  }
  const std::filesystem::path corpus = (*argv)[*argc - 1];
  if (!std::filesystem::is_directory(corpus)) return 0;
  int number = 0;
  for (const std::string& seed : chosen->seeds()) {
    std::ofstream(corpus / ("seed" + std::to_string(++number)), std::ios::binary) << seed;
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const absl::Status outcome = chosen->parse({reinterpret_cast<const char*>(data), size});
  if (!absl::IsInternal(outcome)) return 0;
  std::cerr << outcome << '\n';
  std::abort();
}
