#include "support/memory.h"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "helpers.h"
#include "support/control_groups.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(support_memory)

BOOST_AUTO_TEST_CASE(the_lowest_limit_of_any_control_group_counts) {
  namespace fs = std::filesystem;
  const fs::path mount = fs::temp_directory_path() / ("sigfem-groups-" + std::to_string(getpid()));
  for (const auto& [file, bytes] : {std::pair("job:7/memory.high", "500"),
                                    {"job:7/step/memory.max", "max"},
                                    {"memory.max", "900"},
                                    {"job:7/cpu.max", "150000 100000"},
                                    {"job:7/step/cpu.max", "max 100000"},
                                    {"cpu,memory/old/cpu.cfs_quota_us", "300"},
                                    {"cpu,memory/old/cpu.cfs_period_us", "100"},
                                    {"cpu,memory/cpu.cfs_quota_us", "-1"},
                                    {"cpu,memory/cpu.cfs_period_us", "100"},
                                    {"cpu,memory/old/memory.limit_in_bytes", "300"}}) {
    fs::create_directories((mount / file).parent_path());
    std::ofstream(mount / file) << bytes << "\n";
  }
  const auto limit = [&](const char* text) { return ControlGroups(text, mount).bytes(); };
  BOOST_TEST(limit("0::/job:7/step\n") == 500);
  BOOST_TEST(limit("0::/other\n") == 900);
  BOOST_TEST(limit("5:pids:/job:7\n4:cpu,memory:/old/task\n") == 300);
  BOOST_TEST(ControlGroups("0::/job:7/step\n", mount).cores() == 1.5);
  BOOST_TEST(ControlGroups("4:cpu,memory:/old/task\n", mount).cores() == 3);
  BOOST_TEST(ControlGroups("0::/other\n", mount).cores() > 1e9);
  fs::remove_all(mount);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
