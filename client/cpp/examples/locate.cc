// Places one scan, with no prior: locate HOST:PORT MAP < points.txt
// The input holds x, y and z of each return, in metres in the sensor's frame.

#include <terrafix/client.h>

#include <iostream>
#include <iterator>
#include <vector>

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const std::vector<float> xyz_m(std::istream_iterator<float>(std::cin), {});

  const terrafix::client::Client client(argv[1]);
  const auto answer = client.Locate(argv[2], {.parts = {{.xyz_m = xyz_m}}});
  if (!answer || !answer->pose) {
    std::cerr << (answer ? answer->explanation : answer.error().message) << '\n';
    return 1;
  }
  const auto [x, y, z] = answer->pose->position_m;
  std::cout << std::fixed << NameOf(answer->status) << ' ' << x << ' ' << y << ' ' << z << '\n';
}
