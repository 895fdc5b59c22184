! Poisson, binomial and gamma quantiles.
module subgqmc_quantiles_part
  use, intrinsic :: iso_c_binding
  use subgqmc_base_part
  implicit none
  private
  public :: subgqmc_quantiles_poisson, subgqmc_quantiles_binomial, subgqmc_quantiles_gamma

  interface
    integer(c_int) function c_poisson(count, u, lam, out, options, report) &
        bind(c, name="subgqmc_quantiles_poisson")
      import
      integer(c_size_t), value :: count
      real(c_double), intent(in) :: u(*), lam(*)
      integer(c_int64_t), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_binomial(count, u, n, p, out, options, report) &
        bind(c, name="subgqmc_quantiles_binomial")
      import
      integer(c_size_t), value :: count
      real(c_double), intent(in) :: u(*), p(*)
      integer(c_int64_t), intent(in) :: n(*)
      integer(c_int64_t), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_gamma(count, u, shape, out, options, report) &
        bind(c, name="subgqmc_quantiles_gamma")
      import
      integer(c_size_t), value :: count
      real(c_double), intent(in) :: u(*), shape(*)
      real(c_double), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function
  end interface

contains

  ! These three give the quantile of each u, under a law with its own parameters; see subgqmc.h.
  integer function subgqmc_quantiles_poisson(u, lam, out, options, report) result(status)
    real(c_double), intent(in), contiguous :: u(:), lam(:)
    integer(c_int64_t), intent(out), contiguous :: out(:)
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (holds(all([size(lam), size(out)] == size(u)), "u, lam and out must have one size", status, outcome)) then
      status = c_poisson(size(u, 1, c_size_t), u, lam, out, sized(options), outcome)
    end if
    if (present(report)) report = outcome
  end function

  integer function subgqmc_quantiles_binomial(u, n, p, out, options, report) result(status)
    real(c_double), intent(in), contiguous :: u(:), p(:)
    integer(c_int64_t), intent(in), contiguous :: n(:)
    integer(c_int64_t), intent(out), contiguous :: out(:)
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (holds(all([size(n), size(p), size(out)] == size(u)), "u, n, p and out must have one size", status, outcome)) then
      status = c_binomial(size(u, 1, c_size_t), u, n, p, out, sized(options), outcome)
    end if
    if (present(report)) report = outcome
  end function

  integer function subgqmc_quantiles_gamma(u, shape, out, options, report) result(status)
    real(c_double), intent(in), contiguous :: u(:), shape(:)
    real(c_double), intent(out), contiguous :: out(:)
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (holds(all([size(shape), size(out)] == size(u)), "u, shape and out must have one size", status, outcome)) then
      status = c_gamma(size(u, 1, c_size_t), u, shape, out, sized(options), outcome)
    end if
    if (present(report)) report = outcome
  end function
end module
