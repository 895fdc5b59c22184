! The sets of one pool, on demand.
module subgqmc_partition_part
  use, intrinsic :: iso_c_binding
  use subgqmc_base_part
  use subgqmc_domains_part
  implicit none
  private
  public :: subgqmc_partition, subgqmc_partition_create, subgqmc_partition_draw
  public :: subgqmc_partition_block, subgqmc_partition_destroy, subgqmc_partition_create_in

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
  end interface

contains

  integer function subgqmc_partition_create_in(partition, n, domain, sets, options, report) result(status)
    type(subgqmc_partition), intent(out) :: partition
    integer, intent(in) :: n
    type(subgqmc_domain), intent(in) :: domain
    integer(c_int64_t), intent(in) :: sets
    type(subgqmc_options), intent(in), optional :: options
    type(subgqmc_report), intent(out), optional :: report
    type(subgqmc_report) :: outcome

    status = c_create_in(counted(n), handle_of(domain), max(sets, 0_c_int64_t), partition%handle, sized(options), outcome)
    partition%n = n
    partition%d = subgqmc_domain_width(domain)
    if (present(options)) partition%defaults%workers = options%workers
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
end module
