! The share of light that a scattering, absorbing slab transmits, with subgqmc's noise and with the
! compiler's own generator, at equal wall time. A photon's state is its depth. Each step draws its new
! direction and the length of its flight, and photons that leave are dropped.
program photons
  use, intrinsic :: iso_c_binding
  use subgqmc
  implicit none
  integer, parameter :: n = 16384, populations = 12
  real(c_double), parameter :: thickness = 2, albedo = 0.8d0, least_weight = 1d-6
  type(subgqmc_domain) :: domain
  type(subgqmc_noise) :: noise
  type(subgqmc_options) :: options
  type(subgqmc_report) :: report
  integer(c_int64_t) :: checkpoint(SUBGQMC_CHECKPOINT_WORDS)
  real(c_double) :: balanced(populations), mean, error, start, seconds
  real(c_double), allocatable :: plain(:)
  integer :: k

  options%seed = 2024  ! under MPI, add the rank
  options%workers = 1
  call check(subgqmc_domain_add_uniform(domain, 2, report=report))
  call check(subgqmc_noise_create(noise, domain, options, report))
  call subgqmc_domain_destroy(domain)
  call check(subgqmc_noise_save(noise, checkpoint, report))

  ! The photons of one population are dependent, so the error bar comes from several populations.
  start = now()
  do k = 1, populations
    balanced(k) = transmitted(.true.)
  end do
  seconds = now() - start
  plain = [transmitted(.false.), transmitted(.false.)]
  do while (now() - start < 2*seconds)
    plain = [plain, transmitted(.false.)]
  end do

  print "(a, f5.2, a)", "In ", seconds, " s each   transmitted   standard error    photons"
  call show("random_number", plain)
  call show("subgqmc", balanced)
  ! Independent photons would have an error of about 0.0008.
  if (error > 0.0003 .or. abs(mean - sum(plain)/size(plain)) > 0.01) error stop 1

  call check(subgqmc_noise_restore(noise, checkpoint, report))
  if (abs(transmitted(.true.) - balanced(1)) > 0) error stop "a checkpoint must repeat its run"
  call subgqmc_noise_destroy(noise)

contains

  real(c_double) function transmitted(is_balanced)
    logical, intent(in) :: is_balanced
    real(c_double), allocatable :: depth(:, :), u(:, :)
    real(c_double) :: weight, next, cosine
    integer :: alive, left, i

    allocate (depth(1, n), u(2, n))
    depth = 0
    alive = n
    weight = 1
    transmitted = 0
    do while (alive > 0 .and. weight > least_weight)
      if (is_balanced) then
        call check(subgqmc_noise_draw(noise, depth(:, :alive), u(:, :alive), report=report))
      else
        call random_number(u(:, :alive))
      end if
      left = 0
      do i = 1, alive
        cosine = merge(1d0, 2*u(2, i) - 1, weight >= 1)  ! the beam enters head on
        next = depth(1, i) - cosine*log(1 - u(1, i))
        if (next > thickness) transmitted = transmitted + weight/n
        if (next < 0 .or. next > thickness) cycle
        left = left + 1
        depth(1, left) = next
      end do
      alive = left
      weight = weight*albedo
    end do
  end function

  subroutine show(name, values)
    character(len=*), intent(in) :: name
    real(c_double), intent(in) :: values(:)

    mean = sum(values)/size(values)
    error = sqrt(sum((values - mean)**2)/(size(values) - 1)/size(values))
    print "(a15, f14.5, es17.1, i11)", name, mean, error, n*size(values)
  end subroutine

  real(c_double) function now()
    call cpu_time(now)
  end function

  subroutine check(status)
    integer, intent(in) :: status

    if (status /= SUBGQMC_OK) print "(a)", subgqmc_message(report)
    if (status /= SUBGQMC_OK) error stop 1
  end subroutine

end program
