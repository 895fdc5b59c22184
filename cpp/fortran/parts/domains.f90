! Where points lie.
module subgqmc_domains_part
  use, intrinsic :: iso_c_binding
  use subgqmc_base_part
  implicit none
  private
  public :: subgqmc_domain, subgqmc_quantile, subgqmc_domain_add_uniform
  public :: subgqmc_domain_add_normal, subgqmc_domain_add_quantiles, subgqmc_domain_add_brownian
  public :: subgqmc_domain_destroy, subgqmc_domain_width, subgqmc_domain_axes, handle_of

  ! Where points lie: independent parts side by side. It starts empty; see subgqmc.h.
  type :: subgqmc_domain
    private
    type(c_ptr) :: handle = c_null_ptr
  end type

  abstract interface
    real(c_double) function subgqmc_quantile(p, user_data) bind(c)
      import
      real(c_double), value :: p
      type(c_ptr), value :: user_data
    end function
  end interface

  interface
    integer(c_int) function c_add_uniform(domain, axes, low, high, report) bind(c, name="subgqmc_domain_add_uniform")
      import
      type(c_ptr), intent(inout) :: domain
      integer(c_size_t), value :: axes
      real(c_double), value :: low, high
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_add_normal(domain, axes, mean, deviation, report) &
        bind(c, name="subgqmc_domain_add_normal")
      import
      type(c_ptr), intent(inout) :: domain
      integer(c_size_t), value :: axes
      real(c_double), value :: mean, deviation
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_add_quantiles(domain, axes, lower, upper, user_data, report) &
        bind(c, name="subgqmc_domain_add_quantiles")
      import
      type(c_ptr), intent(inout) :: domain
      integer(c_size_t), value :: axes
      type(c_funptr), value :: lower, upper
      type(c_ptr), value :: user_data
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_add_brownian(domain, count, times, drift, volatility, report) &
        bind(c, name="subgqmc_domain_add_brownian")
      import
      type(c_ptr), intent(inout) :: domain
      integer(c_size_t), value :: count
      real(c_double), intent(in) :: times(*)
      real(c_double), value :: drift, volatility
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_size_t) function c_width(domain) bind(c, name="subgqmc_domain_width")
      import
      type(c_ptr), value :: domain
    end function

    integer(c_size_t) function c_axes(domain) bind(c, name="subgqmc_domain_axes")
      import
      type(c_ptr), value :: domain
    end function

    subroutine c_destroy_domain(domain) bind(c, name="subgqmc_domain_destroy")
      import
      type(c_ptr), value :: domain
    end subroutine
  end interface

contains

  integer function subgqmc_domain_add_uniform(domain, axes, low, high, report) result(status)
    type(subgqmc_domain), intent(inout) :: domain
    integer, intent(in) :: axes
    real(c_double), intent(in), optional :: low, high
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_add_uniform(domain%handle, counted(axes), given(low, 0), given(high, 1), outcome)
    if (present(report)) report = outcome
  end function

  integer function subgqmc_domain_add_normal(domain, axes, mean, deviation, report) result(status)
    type(subgqmc_domain), intent(inout) :: domain
    integer, intent(in) :: axes
    real(c_double), intent(in), optional :: mean, deviation
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_add_normal(domain%handle, counted(axes), given(mean, 0), given(deviation, 1), outcome)
    if (present(report)) report = outcome
  end function

  ! The functions are called later too, so they must be a module's, or external.
  integer function subgqmc_domain_add_quantiles(domain, axes, lower, upper, user_data, report) result(status)
    type(subgqmc_domain), intent(inout) :: domain
    integer, intent(in) :: axes
    procedure(subgqmc_quantile) :: lower
    procedure(subgqmc_quantile), optional :: upper
    type(c_ptr), intent(in), optional :: user_data
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome
    type(c_funptr) :: from_above
    type(c_ptr) :: context

    from_above = c_null_funptr
    context = c_null_ptr
    if (present(upper)) from_above = c_funloc(upper)
    if (present(user_data)) context = user_data
    status = c_add_quantiles(domain%handle, counted(axes), c_funloc(lower), from_above, context, outcome)
    if (present(report)) report = outcome
  end function

  integer function subgqmc_domain_add_brownian(domain, times, drift, volatility, report) result(status)
    type(subgqmc_domain), intent(inout) :: domain
    real(c_double), intent(in), contiguous :: times(:)
    real(c_double), intent(in), optional :: drift, volatility
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_add_brownian(domain%handle, size(times, 1, c_size_t), times, given(drift, 0), &
                            given(volatility, 1), outcome)
    if (present(report)) report = outcome
  end function

  ! The coordinates of a point: the first extent of an array of points.
  integer function subgqmc_domain_width(domain)
    type(subgqmc_domain), intent(in) :: domain

    subgqmc_domain_width = int(c_width(domain%handle))
  end function

  ! The cube's axes, which dimension_weights refer to.
  integer function subgqmc_domain_axes(domain)
    type(subgqmc_domain), intent(in) :: domain

    subgqmc_domain_axes = int(c_axes(domain%handle))
  end function

  subroutine subgqmc_domain_destroy(domain)
    type(subgqmc_domain), intent(inout) :: domain

    call c_destroy_domain(domain%handle)
    domain%handle = c_null_ptr
  end subroutine

  ! For the other parts.
  type(c_ptr) function handle_of(domain)
    type(subgqmc_domain), intent(in) :: domain

    handle_of = domain%handle
  end function
end module
