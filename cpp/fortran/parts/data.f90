! Subsets of a table's records.
module subgqmc_data_part
  use, intrinsic :: iso_c_binding
  use subgqmc_base_part
  implicit none
  private
  public :: subgqmc_split, subgqmc_thin

  interface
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
  end interface

contains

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
end module
