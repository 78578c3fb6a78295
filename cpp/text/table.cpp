#include "text/table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <functional>

namespace kurasync {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Printable, and no part of a quote, a comment, a rule or a dictionary.
bool is_plain(char c) {
  return c >= ' ' && c <= '~' && c != '"' && c != '#' && c != '%' && c != '/' && c != '=' &&
         c != '{';
}

/// The end of the number that starts at `at`, or null.
const char* read_real(const char* at, [[maybe_unused]] const char* end, double& value) {
  // libc++ reads doubles from version 20 on, without announcing it.
#if defined(__cpp_lib_to_chars) || \
    (defined(__linux__) && defined(_LIBCPP_VERSION) && _LIBCPP_VERSION >= 200000)
  const auto [stop, error] = std::from_chars(at, end, value);
  return error == std::errc{} && std::isfinite(value) ? stop : nullptr;
#else
  // A locale with another decimal mark stops short, and the scan declines.
  const char* stop = at;
  while (is_digit(*stop) || *stop == '.' || *stop == 'e' || *stop == 'E' || *stop == '-' ||
         *stop == '+') {
    ++stop;
  }
  char* reached = nullptr;
  value = std::strtod(at, &reached);
  return reached == stop && stop != at && std::isfinite(value) ? stop : nullptr;
#endif
}

const char* read_digits(const char* at, std::int64_t& value) {
  constexpr std::ptrdiff_t exact_digits = 15;
  std::uint64_t whole = 0;
  const char* stop = at;
  for (; is_digit(*stop); ++stop) whole = 10 * whole + static_cast<std::uint64_t>(*stop - '0');
  value = static_cast<std::int64_t>(whole);
  return stop == at || stop - at > exact_digits ? nullptr : stop;
}

const char* read_number(const char* at, const char* end, double& value) {
  if (*at == '+' && at[1] != '-' && at[1] != '+') ++at;
  std::int64_t whole = 0;
  const char* const stop = read_digits(at, whole);
  if (stop == nullptr || *stop == '.' || *stop == 'e' || *stop == 'E') {
    return read_real(at, end, value);
  }
  value = static_cast<double>(whole);
  return stop;
}

const char* skip_cell(const char* at, char delimiter) {
  while (is_plain(*at) && *at != delimiter) ++at;
  return at;
}

/// Calls read(start) at each wanted cell. It returns the end of the cell, or null to decline.
template <class Read>
bool scan(const Team& team, const PlainTable& table, Read read) {
  constexpr std::ptrdiff_t bytes_per_checkpoint = 1'000'000;
  const char* at = table.text.data();
  const char* const end = at + table.text.size();
  const char* checked = at;
  const char delimiter = table.delimiter;
  const std::vector<char> wanted(table.wanted.begin(), table.wanted.end());
  const auto skip_blanks = [&] {
    while (at < end && (*at == ' ' || (*at == '\t' && delimiter != '\t'))) ++at;
  };
  while (true) {
    skip_blanks();
    if (at[0] == '-' && at[1] == '-') return false;  // a horizontal rule
    for (std::size_t k = 0;; ++k) {
      at = wanted[k] != 0 ? read(at) : skip_cell(at, delimiter);
      if (at == nullptr || at > end) return false;
      const char* const cell_end = at;
      skip_blanks();
      if (k + 1 == wanted.size()) break;
      if (at == end) return false;
      if (delimiter == ' ') {
        if (at == cell_end || !is_plain(*at)) return false;
      } else {
        if (*at++ != delimiter) return false;
        skip_blanks();
      }
    }
    if (at == end) return true;
    if (*at == '\r') ++at;
    if (end - at < 2 || *at != '\n') return false;
    ++at;
    if (at - checked > bytes_per_checkpoint) {
      checkpoint(team);
      checked = at;
    }
  }
}

/// Numbers names in order of first mention. std::unordered_map is several times slower.
class NameNumbering {
 public:
  explicit NameNumbering(std::vector<std::string_view>& names) : names_(names) {}

  std::int64_t place_of(std::string_view name) {
    if (2 * names_.size() >= slots_.size()) grow();
    std::int32_t& slot = slot_of(name);
    if (slot < 0) {
      slot = static_cast<std::int32_t>(names_.size());
      names_.push_back(name);
    }
    return slot;
  }

 private:
  std::int32_t& slot_of(std::string_view name) {
    for (std::size_t k = std::hash<std::string_view>{}(name);; ++k) {
      std::int32_t& slot = slots_[k & (slots_.size() - 1)];
      if (slot < 0 || names_[static_cast<std::size_t>(slot)] == name) return slot;
    }
  }

  void grow() {
    slots_.assign(std::max<std::size_t>(1024, 4 * slots_.size()), -1);
    for (std::size_t k = 0; k < names_.size(); ++k) {
      slot_of(names_[k]) = static_cast<std::int32_t>(k);
    }
  }

  std::vector<std::string_view>& names_;
  std::vector<std::int32_t> slots_;
};

}  // namespace

std::size_t row_count(const PlainTable& table) {
  // The compiler vectorises a count that fits into one byte.
  constexpr std::size_t block = 240;
  std::size_t count = 1;
  for (std::size_t first = 0; first < table.text.size(); first += block) {
    std::uint8_t line_feeds = 0;
    for (const char c : table.text.substr(first, block)) {
      line_feeds = static_cast<std::uint8_t>(line_feeds + (c == '\n' ? 1 : 0));
    }
    count += line_feeds;
  }
  return count;
}

bool scan_numbers(const Team& team, const PlainTable& table, double* values) {
  const char* const end = table.text.data() + table.text.size();
  return scan(team, table,
              [&](const char* at) { return at < end ? read_number(at, end, *values++) : nullptr; });
}

bool scan_numbers(const Team& team, const PlainTable& table, std::int64_t* values) {
  return scan(team, table, [&](const char* at) { return read_digits(at, *values++); });
}

bool scan_names(const Team& team, const PlainTable& table, std::int64_t* places,
                std::vector<std::string_view>& names) {
  NameNumbering known(names);
  return scan(team, table, [&](const char* at) -> const char* {
    const char* stop = skip_cell(at, table.delimiter);
    while (stop > at && stop[-1] == ' ') --stop;
    if (stop == at) return nullptr;
    *places++ = known.place_of({at, static_cast<std::size_t>(stop - at)});
    return stop;
  });
}

}  // namespace kurasync
