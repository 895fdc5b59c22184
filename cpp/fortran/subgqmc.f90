! The Fortran 2008 interface of subgqmc. Compile this file with your program, and link the library.
!
! Each point or record is a column of its array, so the sizes come from the shapes. Indices and
! labels count from 1. Each function returns a status, and explains a failure in `report`.
module subgqmc
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: subgqmc_options, subgqmc_report, subgqmc_message, subgqmc_status_message, subgqmc_version
  public :: subgqmc_transference, subgqmc_sample, subgqmc_split, subgqmc_thin
  public :: subgqmc_partition, subgqmc_partition_create, subgqmc_partition_draw
  public :: subgqmc_partition_block, subgqmc_partition_destroy, subgqmc_points
  public :: subgqmc_domain, subgqmc_quantile, subgqmc_domain_add_uniform, subgqmc_domain_add_normal
  public :: subgqmc_domain_add_quantiles, subgqmc_domain_add_brownian, subgqmc_domain_destroy
  public :: subgqmc_domain_width, subgqmc_domain_axes, subgqmc_points_in, subgqmc_partition_create_in
  public :: subgqmc_noise, subgqmc_noise_create, subgqmc_noise_draw, subgqmc_noise_resample
  public :: subgqmc_noise_save, subgqmc_noise_restore, subgqmc_noise_destroy
  public :: subgqmc_quantiles_poisson, subgqmc_quantiles_binomial, subgqmc_quantiles_gamma

  integer(c_int), parameter, public :: SUBGQMC_OK = 0, SUBGQMC_INVALID_ARGUMENT = 1, &
    SUBGQMC_OUT_OF_MEMORY = 2, SUBGQMC_CANCELLED = 3, SUBGQMC_INTERNAL_ERROR = 4
  integer(c_int32_t), parameter, public :: SUBGQMC_AUTO = 0, SUBGQMC_PAPER = 1, &
    SUBGQMC_BOXES = 2, SUBGQMC_SMOOTH = 3

  integer, parameter, public :: SUBGQMC_CHECKPOINT_WORDS = 4

  ! The fields are those of subgqmc.h. The module fills in `size`.
  type, bind(c) :: subgqmc_options
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: seed = 0
    type(c_funptr) :: progress = c_null_funptr
    type(c_ptr) :: user_data = c_null_ptr
    type(c_ptr) :: dimension_weights = c_null_ptr
    real(c_double) :: threshold = 0
    integer(c_int32_t) :: workers = 0
    integer(c_int32_t) :: method = SUBGQMC_AUTO
    integer(c_int64_t) :: depth = 0
    type(c_ptr) :: strata = c_null_ptr
    type(c_ptr) :: groups = c_null_ptr
    type(c_ptr) :: column_weights = c_null_ptr
    real(c_double) :: randomness = 0
  end type

  type, bind(c) :: subgqmc_report
    integer(c_int64_t) :: steps = 0
    integer(c_int64_t) :: clipped = 0
    character(kind=c_char) :: message(496) = c_null_char
  end type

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

  ! The random steps of a population, balanced over its states. The particles are dependent, so their
  ! spread is no error bar: run several populations, each with its own seed.
  type :: subgqmc_noise
    private
    type(c_ptr) :: handle = c_null_ptr
    integer :: width = 0
  end type

  interface subgqmc_noise_draw
    module procedure noise_doubles, noise_floats
  end interface

  interface subgqmc_points_in
    module procedure points_in_doubles, points_in_floats
  end interface

  ! The sets of one pool, drawn on demand, from any threads at once.
  type :: subgqmc_partition
    private
    type(c_ptr) :: handle = c_null_ptr
    integer :: n = 0, d = 0
    type(subgqmc_options) :: defaults
  end type

  interface subgqmc_partition_draw
    module procedure draw_doubles, draw_floats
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

    integer(c_int) function c_create_in(n, domain, sets, partition, options, report) &
        bind(c, name="subgqmc_partition_create_in")
      import
      integer(c_size_t), value :: n
      type(c_ptr), value :: domain
      integer(c_int64_t), value :: sets
      type(c_ptr), intent(out) :: partition
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_noise_create(domain, noise, options, report) bind(c, name="subgqmc_noise_create")
      import
      type(c_ptr), value :: domain
      type(c_ptr), intent(out) :: noise
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_noise_draw(noise, states, n, s, weights, out, report) &
        bind(c, name="subgqmc_noise_draw")
      import
      type(c_ptr), value :: noise, weights
      real(c_double), intent(in) :: states(*)
      integer(c_size_t), value :: n, s
      real(c_double), intent(out) :: out(*)
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_noise_draw_float(noise, states, n, s, weights, out, report) &
        bind(c, name="subgqmc_noise_draw_float")
      import
      type(c_ptr), value :: noise, weights
      real(c_float), intent(in) :: states(*)
      integer(c_size_t), value :: n, s
      real(c_float), intent(out) :: out(*)
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_noise_resample(noise, states, n, s, weights, count, kept, report) &
        bind(c, name="subgqmc_noise_resample")
      import
      type(c_ptr), value :: noise
      real(c_double), intent(in) :: states(*), weights(*)
      integer(c_size_t), value :: n, s, count
      integer(c_int64_t), intent(out) :: kept(*)
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_noise_save(noise, checkpoint, report) bind(c, name="subgqmc_noise_save")
      import
      type(c_ptr), value :: noise
      integer(c_int64_t), intent(out) :: checkpoint(*)
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_noise_restore(noise, checkpoint, report) bind(c, name="subgqmc_noise_restore")
      import
      type(c_ptr), value :: noise
      integer(c_int64_t), intent(in) :: checkpoint(*)
      type(subgqmc_report), intent(out) :: report
    end function

    subroutine c_noise_destroy(noise) bind(c, name="subgqmc_noise_destroy")
      import
      type(c_ptr), value :: noise
    end subroutine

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

    integer(c_int) function c_create(n, d, sets, partition, options, report) &
        bind(c, name="subgqmc_partition_create")
      import
      integer(c_size_t), value :: n, d
      integer(c_int64_t), value :: sets
      type(c_ptr), intent(out) :: partition
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_draw(partition, first, count, out, options, report) &
        bind(c, name="subgqmc_partition_draw")
      import
      type(c_ptr), value :: partition
      integer(c_int64_t), value :: first
      integer(c_size_t), value :: count
      real(c_double), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_draw_float(partition, first, count, out, options, report) &
        bind(c, name="subgqmc_partition_draw_float")
      import
      type(c_ptr), value :: partition
      integer(c_int64_t), value :: first
      integer(c_size_t), value :: count
      real(c_float), intent(out) :: out(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_size_t) function c_block(partition) bind(c, name="subgqmc_partition_block")
      import
      type(c_ptr), value :: partition
    end function

    subroutine c_destroy(partition) bind(c, name="subgqmc_partition_destroy")
      import
      type(c_ptr), value :: partition
    end subroutine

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

    integer(c_int) function c_split(data, rows, columns, k, sizes, labels, options, report) &
        bind(c, name="subgqmc_split")
      import
      real(c_double), intent(in) :: data(*)
      integer(c_size_t), value :: rows, columns, k
      type(c_ptr), value :: sizes
      integer(c_int64_t), intent(out) :: labels(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    integer(c_int) function c_thin(data, rows, columns, n, weights, indices, options, report) &
        bind(c, name="subgqmc_thin")
      import
      real(c_double), intent(in) :: data(*)
      integer(c_size_t), value :: rows, columns, n
      type(c_ptr), value :: weights
      integer(c_int64_t), intent(out) :: indices(*)
      type(subgqmc_options), intent(in) :: options
      type(subgqmc_report), intent(out) :: report
    end function

    type(c_ptr) function c_status_message(status) bind(c, name="subgqmc_status_message")
      import
      integer(c_int), value :: status
    end function

    type(c_ptr) function c_version() bind(c, name="subgqmc_version")
      import
    end function

    integer(c_size_t) function c_length(string) bind(c, name="strlen")
      import
      type(c_ptr), value :: string
    end function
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

  ! points(width, n) receives one set in the domain, from the named pool.
  integer function points_in_doubles(domain, points, pool, options, report) result(status)
    type(subgqmc_domain), intent(in) :: domain
    real(c_double), intent(out), contiguous :: points(:, :)
    character(len=*), intent(in), optional :: pool
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (has_width(domain, size(points, 1), status, outcome)) then
      status = c_points_in(size(points, 2, c_size_t), domain%handle, pool_name(pool), points, sized(options), outcome)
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
      status = c_points_in_float(size(points, 2, c_size_t), domain%handle, pool_name(pool), points, &
                                 sized(options), outcome)
    end if
    if (present(report)) report = outcome
  end function

  logical function has_width(domain, width, status, report)
    type(subgqmc_domain), intent(in) :: domain
    integer, intent(in) :: width
    integer, intent(out) :: status
    type(subgqmc_report), intent(out) :: report

    has_width = holds(width == c_width(domain%handle), "points must have the shape (the domain's width, n)", &
                      status, report)
  end function

  integer function subgqmc_partition_create_in(partition, n, domain, sets, options, report) result(status)
    type(subgqmc_partition), intent(out) :: partition
    integer, intent(in) :: n
    type(subgqmc_domain), intent(in) :: domain
    integer(c_int64_t), intent(in) :: sets
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_create_in(counted(n), domain%handle, max(sets, 0_c_int64_t), partition%handle, sized(options), outcome)
    partition%n = n
    partition%d = int(c_width(domain%handle))
    if (present(options)) partition%defaults%workers = options%workers
    if (present(report)) report = outcome
  end function

  integer function subgqmc_noise_create(noise, domain, options, report) result(status)
    type(subgqmc_noise), intent(out) :: noise
    type(subgqmc_domain), intent(in) :: domain
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_noise_create(domain%handle, noise%handle, sized(options), outcome)
    noise%width = int(c_width(domain%handle))
    if (present(report)) report = outcome
  end function

  ! steps(width, n) receives a point of the domain for each of states(s, n).
  integer function noise_doubles(noise, states, steps, weights, report) result(status)
    type(subgqmc_noise), intent(inout) :: noise
    real(c_double), intent(in), contiguous :: states(:, :)
    real(c_double), intent(out), contiguous :: steps(:, :)
    real(c_double), intent(in), contiguous, target, optional :: weights(:)
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome
    type(c_ptr) :: address

    if (steps_fit(noise, size(states, 2), shape(steps), weights, address, status, outcome)) then
      status = c_noise_draw(noise%handle, states, size(states, 2, c_size_t), size(states, 1, c_size_t), &
                       address, steps, outcome)
    end if
    if (present(report)) report = outcome
  end function

  integer function noise_floats(noise, states, steps, weights, report) result(status)
    type(subgqmc_noise), intent(inout) :: noise
    real(c_float), intent(in), contiguous :: states(:, :)
    real(c_float), intent(out), contiguous :: steps(:, :)
    real(c_double), intent(in), contiguous, target, optional :: weights(:)
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome
    type(c_ptr) :: address

    if (steps_fit(noise, size(states, 2), shape(steps), weights, address, status, outcome)) then
      status = c_noise_draw_float(noise%handle, states, size(states, 2, c_size_t), size(states, 1, c_size_t), &
                       address, steps, outcome)
    end if
    if (present(report)) report = outcome
  end function

  logical function steps_fit(noise, n, extents, weights, address, status, report) result(fits)
    type(subgqmc_noise), intent(in) :: noise
    integer, intent(in) :: n, extents(2)
    real(c_double), intent(in), contiguous, target, optional :: weights(:)
    type(c_ptr), intent(out) :: address
    integer, intent(out) :: status
    type(subgqmc_report), intent(out) :: report

    address = c_null_ptr
    fits = extents(1) == noise%width .and. extents(2) == n
    if (present(weights)) then
      fits = fits .and. size(weights) == n
      if (fits .and. n > 0) address = c_loc(weights)
    end if
    fits = holds(fits, "steps must have the shape (the domain's width, n), and weights n entries", status, report)
  end function

  ! kept receives positions in states(s, n), from 1.
  integer function subgqmc_noise_resample(noise, states, weights, kept, report) result(status)
    type(subgqmc_noise), intent(inout) :: noise
    real(c_double), intent(in), contiguous :: states(:, :), weights(:)
    integer(c_int64_t), intent(out), contiguous :: kept(:)
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (holds(size(weights) == size(states, 2), "weights must have one entry a state", status, outcome)) then
      status = c_noise_resample(noise%handle, states, size(states, 2, c_size_t), size(states, 1, c_size_t), &
                                weights, size(kept, 1, c_size_t), kept, outcome)
    end if
    if (status == SUBGQMC_OK) kept = kept + 1
    if (present(report)) report = outcome
  end function

  integer function subgqmc_noise_save(noise, checkpoint, report) result(status)
    type(subgqmc_noise), intent(in) :: noise
    integer(c_int64_t), intent(out) :: checkpoint(SUBGQMC_CHECKPOINT_WORDS)
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_noise_save(noise%handle, checkpoint, outcome)
    if (present(report)) report = outcome
  end function

  integer function subgqmc_noise_restore(noise, checkpoint, report) result(status)
    type(subgqmc_noise), intent(inout) :: noise
    integer(c_int64_t), intent(in) :: checkpoint(SUBGQMC_CHECKPOINT_WORDS)
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_noise_restore(noise%handle, checkpoint, outcome)
    if (present(report)) report = outcome
  end function

  subroutine subgqmc_noise_destroy(noise)
    type(subgqmc_noise), intent(inout) :: noise

    call c_noise_destroy(noise%handle)
    noise%handle = c_null_ptr
  end subroutine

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

  integer function subgqmc_partition_create(partition, n, d, sets, options, report) result(status)
    type(subgqmc_partition), intent(out) :: partition
    integer, intent(in) :: n, d
    integer(c_int64_t), intent(in) :: sets
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (holds(min(n, d) > 0 .and. sets > 0, "n, d and sets must be positive", status, outcome)) then
      status = c_create(int(n, c_size_t), int(d, c_size_t), sets, partition%handle, sized(options), outcome)
    end if
    partition%n = n
    partition%d = d
    if (present(options)) partition%defaults%workers = options%workers
    if (present(report)) report = outcome
  end function

  ! sets(d, n, count) receives the sets from `first` on. The partition's first set is 1.
  integer function draw_doubles(partition, first, sets, options, report) result(status)
    type(subgqmc_partition), intent(in) :: partition
    integer(c_int64_t), intent(in) :: first
    real(c_double), intent(out), contiguous :: sets(:, :, :)
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (drawable(partition, first, shape(sets), status, outcome)) then
      status = c_draw(partition%handle, first - 1, size(sets, 3, c_size_t), sets, &
                      sized(options, partition%defaults), outcome)
    end if
    if (present(report)) report = outcome
  end function

  integer function draw_floats(partition, first, sets, options, report) result(status)
    type(subgqmc_partition), intent(in) :: partition
    integer(c_int64_t), intent(in) :: first
    real(c_float), intent(out), contiguous :: sets(:, :, :)
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    if (drawable(partition, first, shape(sets), status, outcome)) then
      status = c_draw_float(partition%handle, first - 1, size(sets, 3, c_size_t), sets, &
                            sized(options, partition%defaults), outcome)
    end if
    if (present(report)) report = outcome
  end function

  logical function drawable(partition, first, extents, status, report)
    type(subgqmc_partition), intent(in) :: partition
    integer(c_int64_t), intent(in) :: first
    integer, intent(in) :: extents(3)
    integer, intent(out) :: status
    type(subgqmc_report), intent(out) :: report

    drawable = holds(first > 0 .and. extents(1) == partition%d .and. extents(2) == partition%n, &
                     "first must be positive, and sets have the partition's shape (d, n, :)", status, report)
  end function

  ! Sets are made this many at a time, so asking for fewer saves little.
  integer(c_int64_t) function subgqmc_partition_block(partition)
    type(subgqmc_partition), intent(in) :: partition

    subgqmc_partition_block = c_block(partition%handle)
  end function

  subroutine subgqmc_partition_destroy(partition)
    type(subgqmc_partition), intent(inout) :: partition

    call c_destroy(partition%handle)
    partition%handle = c_null_ptr
  end subroutine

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

  ! labels(i) receives the group of data(:, i), from 1 to k. sizes(k) sets the groups' sizes.
  integer function subgqmc_split(data, k, labels, sizes, options, report) result(status)
    real(c_double), intent(in), contiguous :: data(:, :)
    integer, intent(in) :: k
    integer(c_int64_t), intent(out), contiguous :: labels(:)
    integer(c_size_t), intent(in), contiguous, target, optional :: sizes(:)
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome
    type(c_ptr) :: address
    logical :: fits

    address = c_null_ptr
    fits = size(labels) == size(data, 2) .and. k > 0
    if (present(sizes)) then
      fits = fits .and. size(sizes) == k
      if (fits) address = c_loc(sizes)
    end if
    if (holds(fits, "labels must have one entry a record, and sizes k > 0 entries", status, outcome)) then
      status = c_split(data, size(data, 2, c_size_t), size(data, 1, c_size_t), int(k, c_size_t), address, &
                       labels, sized(options), outcome)
    end if
    if (status == SUBGQMC_OK) labels = labels + 1
    if (present(report)) report = outcome
  end function

  ! indices(n) receives the positions of n records of data(:, :), resampled by weights if present.
  integer function subgqmc_thin(data, indices, weights, options, report) result(status)
    real(c_double), intent(in), contiguous :: data(:, :)
    integer(c_int64_t), intent(out), contiguous :: indices(:)
    real(c_double), intent(in), contiguous, target, optional :: weights(:)
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome
    type(c_ptr) :: address
    logical :: fits

    address = c_null_ptr
    fits = .true.
    if (present(weights)) then
      fits = size(weights) == size(data, 2) .and. size(weights) > 0
      if (fits) address = c_loc(weights)
    end if
    if (holds(fits, "weights must have one entry a record", status, outcome)) then
      status = c_thin(data, size(data, 2, c_size_t), size(data, 1, c_size_t), size(indices, 1, c_size_t), &
                      address, indices, sized(options), outcome)
    end if
    if (status == SUBGQMC_OK) indices = indices + 1
    if (present(report)) report = outcome
  end function

  function subgqmc_message(report) result(text)
    type(subgqmc_report), intent(in) :: report
    character(len=:), allocatable :: text
    integer :: i

    text = ""
    do i = 1, size(report%message)
      if (report%message(i) == c_null_char) exit
      text = text//report%message(i)
    end do
  end function

  function subgqmc_status_message(status) result(text)
    integer, intent(in) :: status
    character(len=:), allocatable :: text

    text = string_at(c_status_message(int(status, c_int)))
  end function

  ! That of the library which the program has loaded.
  function subgqmc_version() result(text)
    character(len=:), allocatable :: text

    text = string_at(c_version())
  end function

  function string_at(address) result(text)
    type(c_ptr), intent(in) :: address
    character(len=:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)

    call c_f_pointer(address, letters, [c_length(address)])
    allocate (character(len=size(letters)) :: text)
    text = transfer(letters, text)
  end function

  function pool_name(pool) result(name)
    character(len=*), intent(in), optional :: pool
    character(len=:), allocatable :: name

    name = c_null_char
    if (present(pool)) name = trim(pool)//c_null_char
  end function

  real(c_double) function given(value, usual)
    real(c_double), intent(in), optional :: value
    integer, intent(in) :: usual

    given = usual
    if (present(value)) given = value
  end function

  ! A negative count becomes 0, which the library refuses by name.
  integer(c_size_t) function counted(count)
    integer, intent(in) :: count

    counted = max(count, 0)
  end function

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

  type(subgqmc_options) function sized(options, defaults)
    type(subgqmc_options), intent(in), optional :: options, defaults

    if (present(defaults)) sized = defaults
    if (present(options)) sized = options
    sized%size = c_sizeof(sized)
  end function

  ! The C interface cannot see shapes, so a mismatch is reported here, in the same way.
  logical function holds(condition, rule, status, report)
    logical, intent(in) :: condition
    character(len=*), intent(in) :: rule
    integer, intent(out) :: status
    type(subgqmc_report), intent(out) :: report

    holds = condition
    status = SUBGQMC_INVALID_ARGUMENT
    if (.not. condition) report%message(1:len(rule)) = transfer(rule, report%message)
  end function

end module
