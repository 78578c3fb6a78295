#include "parallel/cgroup.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <vector>

namespace kurasync {
namespace {

using Words = std::vector<std::string>;

/// Never destroyed, since daemon threads may outlive the destructors at exit.
std::string& top_folder() {
  static auto* const folder = new std::string;
  return *folder;
}

/// Zero until it has been read.
std::atomic<std::size_t> processors{0};

/// Empty if it cannot be read.
std::string contents(const std::string& path) {
  std::string text;
  std::FILE* const file = std::fopen((top_folder() + path).c_str(), "r");
  if (file == nullptr) return text;
  std::array<char, 4096> block{};
  while (std::feof(file) == 0 && std::ferror(file) == 0) {
    text.append(block.data(), std::fread(block.data(), 1, block.size(), file));
  }
  static_cast<void>(std::fclose(file));
  return text;
}

Words split(const std::string& text, const char* separators) {
  Words words;
  for (std::size_t begin = 0; begin < text.size();) {
    const std::size_t end = std::min(text.find_first_of(separators, begin), text.size());
    words.push_back(text.substr(begin, end - begin));
    begin = end + 1;
  }
  return words;
}

bool lists(const std::string& names, const std::string& name) {
  return ("," + names + ",").find("," + name + ",") != std::string::npos;
}

/// mountinfo writes spaces and backslashes as a backslash and three octal digits.
std::string unescaped(std::string path) {
  for (std::size_t k = 0; k + 3 < path.size(); ++k) {
    if (path[k] != '\\') continue;
    path.replace(k, 4, 1,
                 static_cast<char>(std::strtol(path.substr(k + 1, 3).c_str(), nullptr, 8)));
  }
  return path;
}

/// The process's group in the hierarchy of `controller`, which is empty for version 2.
std::string own_group(const std::string& controller) {
  for (const std::string& line : split(contents("/proc/self/cgroup"), "\n")) {
    const Words fields = split(line, ":");
    if (fields.size() > 2 && lists(fields[1], controller)) {
      return line.substr(fields[0].size() + fields[1].size() + 2);
    }
  }
  return {};
}

/// The folders of the process's group and of those above it, in both versions.
Words group_folders(const std::string& controller) {
  Words folders;
  for (const std::string& line : split(contents("/proc/self/mountinfo"), "\n")) {
    const Words fields = split(line, " ");
    if (fields.size() < 10) continue;
    const std::string& type = fields[fields.size() - 3];
    if (type != "cgroup2" && (type != "cgroup" || !lists(fields.back(), controller))) continue;
    // A container's mount may show only the part of the hierarchy from `shown` down.
    const std::string shown = fields[3] == "/" ? "/" : unescaped(fields[3]) + "/";
    const std::string group = own_group(type == "cgroup" ? controller : "") + "/";
    std::string folder = unescaped(fields[4]) + "/";
    if (group.compare(0, shown.size(), shown) != 0) continue;
    folders.push_back(folder);
    for (const std::string& name : split(group.substr(shown.size()), "/")) {
      if (name == "..") break;
      folder += name + "/";
      folders.push_back(folder);
    }
  }
  return folders;
}

/// The positive whole number at that place in a file; infinite for "max", -1, or nothing.
double limit_in(const std::string& path, std::size_t place = 0) {
  const Words words = split(contents(path), " \n");
  const long long value =
      place < words.size() ? std::strtoll(words[place].c_str(), nullptr, 10) : 0;
  return value > 0 ? static_cast<double>(value) : HUGE_VAL;
}

/// The memory of a group that the system cannot take back.
double bytes_held(const std::string& folder) {
  const Words words = split(contents(folder + "memory.stat"), " \n");
  for (std::size_t k = 0; k + 1 < words.size(); k += 2) {
    if (words[k] == "anon" || words[k] == "total_rss") {
      return static_cast<double>(std::strtoll(words[k + 1].c_str(), nullptr, 10));
    }
  }
  return 0;
}

std::size_t read_processors() {
  double least = 0x1p20;
  const auto honour = [&](double quota, double period) {
    if (std::isfinite(period)) least = std::min(least, std::ceil(quota / period));
  };
  for (const std::string& folder : group_folders("cpu")) {
    honour(limit_in(folder + "cpu.max"), limit_in(folder + "cpu.max", 1));
    honour(limit_in(folder + "cpu.cfs_quota_us"), limit_in(folder + "cpu.cfs_period_us"));
  }
  return static_cast<std::size_t>(least);
}

}  // namespace

std::size_t cgroup_processors() {
  if (processors.load(std::memory_order_relaxed) == 0) processors.store(read_processors());
  return processors.load(std::memory_order_relaxed);
}

double available_memory() {
  const std::string text = contents("/proc/meminfo");
  const auto bytes = [&](const std::string& name, double otherwise) {
    const std::size_t at = text.find(name);
    if (at == std::string::npos) return otherwise;
    return 1024 * static_cast<double>(std::strtoll(&text[at + name.size()], nullptr, 10));
  };
  double least = bytes("MemAvailable:", HUGE_VAL) + bytes("SwapFree:", 0);
  for (const std::string& folder : group_folders("memory")) {
    const double limit =
        std::min(limit_in(folder + "memory.max"), limit_in(folder + "memory.limit_in_bytes"));
    if (std::isfinite(limit)) least = std::min(least, limit - bytes_held(folder));
  }
  return std::max(least, 0.0);
}

void read_cgroups_under(const std::string& folder) {
  top_folder() = folder;
  processors.store(0);
}

}  // namespace kurasync
