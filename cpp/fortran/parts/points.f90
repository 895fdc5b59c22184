! Whole sets of points, in the cube or in a domain.
module subgqmc_points_part
  use, intrinsic :: iso_c_binding
  use subgqmc_base_part
  use subgqmc_domains_part
  implicit none
  private
  public :: subgqmc_transference, subgqmc_sample, subgqmc_points, subgqmc_points_in

  interface subgqmc_points_in
    module procedure points_in_doubles, points_in_floats
  end interface

  interface
    integer(c_int) function c_points_in(n, domain, pool, out, options, report) bind(c, name="subgqmc_points_in")
      import
      integer(c_size_t), value :: n
      type(c_ptr), value :: domain
      character(kind=c_char), intent(in) :: pool(*)
      real(c_double), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_points_in_float(n, domain, pool, out, options, report) &
        bind(c, name="subgqmc_points_in_float")
      import
      integer(c_size_t), value :: n
      type(c_ptr), value :: domain
      character(kind=c_char), intent(in) :: pool(*)
      real(c_float), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_transference(n, d, out, options, report) &
        bind(c, name="subgqmc_transference")
      import
      integer(c_size_t), value :: n, d
      real(c_double), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_points(n, d, pool, out, options, report) bind(c, name="subgqmc_points")
      import
      integer(c_size_t), value :: n, d
      character(kind=c_char), intent(in) :: pool(*)
      real(c_double), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_sample(n, d, pool, pool_size, out, options, report) &
        bind(c, name="subgqmc_sample")
      import
      integer(c_size_t), value :: n, d, pool_size
      type(c_ptr), value :: pool
      real(c_double), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function
  end interface

contains

  ! points(width, n) receives one set in the domain, from the named pool.
  integer function points_in_doubles(domain, points, pool, options, report) result(status)
    type(subgqmc_domain), intent(in) :: domain
    real(c_double), intent(out), contiguous :: points(:, :)
    character(len=*), intent(in), optional :: pool
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (has_width(domain, size(points, 1), status, outcome)) then
      status = c_points_in(size(points, 2, c_size_t), handle_of(domain), pool_name(pool), points, sized(options), outcome)
    end if
    if (present(report)) report = outcome
  end function

  integer function points_in_floats(domain, points, pool, options, report) result(status)
    type(subgqmc_domain), intent(in) :: domain
    real(c_float), intent(out), contiguous :: points(:, :)
    character(len=*), intent(in), optional :: pool
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (has_width(domain, size(points, 1), status, outcome)) then
      status = c_points_in_float(size(points, 2, c_size_t), handle_of(domain), pool_name(pool), points, &
                                 sized(options), outcome)
    end if
    if (present(report)) report = outcome
  end function

  logical function has_width(domain, width, status, report)
    type(subgqmc_domain), intent(in) :: domain
    integer, intent(in) :: width
    integer, intent(out) :: status
    type(subgqmc_report), intent(out) :: report

    has_width = holds(width == subgqmc_domain_width(domain), "points must have the shape (the domain's width, n)", &
                      status, report)
  end function

  ! sets(d, n, n) receives n balanced sets of n points.
  integer function subgqmc_transference(sets, options, report) result(status)
    real(c_double), intent(out), contiguous :: sets(:, :, :)
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (holds(size(sets, 2) == size(sets, 3), "sets must have the shape (d, n, n)", status, outcome)) then
      status = c_transference(size(sets, 2, c_size_t), size(sets, 1, c_size_t), sets, sized(options), outcome)
    end if
    if (present(report)) report = outcome
  end function

  ! points(d, n) receives one set from the named pool; by default "auto".
  integer function subgqmc_points(points, pool, options, report) result(status)
    real(c_double), intent(out), contiguous :: points(:, :)
    character(len=*), intent(in), optional :: pool
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_points(size(points, 2, c_size_t), size(points, 1, c_size_t), pool_name(pool), points, &
                      sized(options), outcome)
    if (present(report)) report = outcome
  end function

  ! points(d, n) receives one set: from pool(d, :), or from pool_size independent points.
  integer function subgqmc_sample(points, pool, pool_size, options, report) result(status)
    real(c_double), intent(out), contiguous :: points(:, :)
    real(c_double), intent(in), contiguous, target, optional :: pool(:, :)
    integer(c_size_t), intent(in), optional :: pool_size
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome
    type(c_ptr) :: address
    integer(c_size_t) :: count
    logical :: fits

    address = c_null_ptr
    count = 0
    fits = .true.
    if (present(pool_size)) count = pool_size
    if (present(pool)) then
      count = size(pool, 2, c_size_t)
      fits = size(pool, 1) == size(points, 1) .and. size(pool) > 0 .and. .not. present(pool_size)
      if (fits) address = c_loc(pool)
    end if
    if (holds(fits, "pool must have the shape (d, size), and come without pool_size", status, outcome)) then
      status = c_sample(size(points, 2, c_size_t), size(points, 1, c_size_t), address, count, points, &
                        sized(options), outcome)
    end if
    if (present(report)) report = outcome
  end function

  function pool_name(pool) result(name)
    character(len=*), intent(in), optional :: pool
    character(len=:), allocatable :: name

    name = c_null_char
    if (present(pool)) name = trim(pool)//c_null_char
  end function
end module
