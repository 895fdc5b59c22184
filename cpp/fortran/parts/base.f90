! Options, reports and statuses, and the helpers that the other parts share.
module subgqmc_base_part
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: subgqmc_options, subgqmc_report, subgqmc_message, subgqmc_status_message
  public :: subgqmc_version, given, counted, sized, holds

  integer(c_int), parameter, public :: SUBGQMC_OK = 0, SUBGQMC_INVALID_ARGUMENT = 1, &
    SUBGQMC_OUT_OF_MEMORY = 2, SUBGQMC_CANCELLED = 3, SUBGQMC_INTERNAL_ERROR = 4
  integer(c_int32_t), parameter, public :: SUBGQMC_AUTO = 0, SUBGQMC_PAPER = 1, &
    SUBGQMC_BOXES = 2, SUBGQMC_SMOOTH = 3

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

  interface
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
