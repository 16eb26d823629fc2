#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace enskog {

/// Several numbers at each node of a rank's box: one array per component, nodes numbered as in Box.
///
/// A *state* has one component per direction. *Fields* have the density first and then, unless the
/// model conserves density alone, the velocity along each axis. Both are in lattice units.
class Field {
 public:
  Field() = default;
  /// Filled with zeros. Throws std::bad_alloc, on this rank alone, if the system refuses.
  Field(int components, std::size_t nodes);

  /// Copying is explicit because a state can fill most of the memory.
  [[nodiscard]] Field clone() const;

  [[nodiscard]] int components() const { return components_; }
  [[nodiscard]] std::size_t nodes() const { return nodes_; }

  [[nodiscard]] std::span<double> operator[](int component) {
    return {data() + (static_cast<std::size_t>(component) * stride_), nodes_};
  }
  [[nodiscard]] std::span<const double> operator[](int component) const {
    return {data() + (static_cast<std::size_t>(component) * stride_), nodes_};
  }

  /// Component c starts at data() + c * stride(). The gaps between components hold zeros.
  [[nodiscard]] double* data() { return values_.get(); }
  [[nodiscard]] const double* data() const { return values_.get(); }
  [[nodiscard]] std::size_t stride() const { return stride_; }

 private:
  struct Release {
    std::size_t bytes;
    void operator()(double* values) const noexcept;
  };

  int components_ = 0;
  std::size_t nodes_ = 0;
  std::size_t stride_ = 0;
  std::unique_ptr<double, Release> values_;
};

}  // namespace enskog
