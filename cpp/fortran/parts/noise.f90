! The random steps of a population.
module subgqmc_noise_part
  use, intrinsic :: iso_c_binding
  use subgqmc_base_part
  use subgqmc_domains_part
  implicit none
  private
  public :: subgqmc_noise, subgqmc_noise_create, subgqmc_noise_draw, subgqmc_noise_resample
  public :: subgqmc_noise_save, subgqmc_noise_restore, subgqmc_noise_destroy

  integer, parameter, public :: SUBGQMC_CHECKPOINT_WORDS = 4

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

  interface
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
  end interface

contains

  integer function subgqmc_noise_create(noise, domain, options, report) result(status)
    type(subgqmc_noise), intent(out) :: noise
    type(subgqmc_domain), intent(in) :: domain
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_noise_create(handle_of(domain), noise%handle, sized(options), outcome)
    noise%width = subgqmc_domain_width(domain)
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
end module
