#pragma once

#include <cstdlib>
#include <iostream>

// Ends the program, since the next line may need what was checked.
#define CHECK_THAT(...)                                                           \
  do {                                                                            \
    if (!(__VA_ARGS__)) {                                                         \
      std::cerr << __FILE__ << ':' << __LINE__ << ": not so: " #__VA_ARGS__ "\n"; \
      std::_Exit(EXIT_FAILURE);                                                   \
    }                                                                             \
  } while (false)
