! The mean yearly cost of an insurance layer, from Fortran: a claim with a law of our own, in a
! currency whose rate follows a Brownian path. It has a closed form to check against.
module claim_law
  use, intrinsic :: iso_c_binding
  implicit none
contains

  ! Lomax's law, with P(claim > x) = (1 + x)^-3, from either tail.
  real(c_double) function below(p, unused) bind(c)
    real(c_double), value :: p
    type(c_ptr), value :: unused

    below = above(1 - p, unused)
  end function

  real(c_double) function above(p, unused) bind(c)
    real(c_double), value :: p
    type(c_ptr), value :: unused

    above = p**(-1/3d0) - 1
  end function

end module

program claims
  use claim_law
  use subgqmc
  implicit none
  integer, parameter :: n = 4096
  real(c_double), parameter :: quarters(4) = [0.25d0, 0.5d0, 0.75d0, 1d0]
  type(subgqmc_domain) :: domain
  type(subgqmc_partition) :: partition
  type(subgqmc_report) :: report
  real(c_double) :: points(6, n), sets(6, n, 1)

  call check(subgqmc_domain_add_quantiles(domain, 1, below, above, report=report))
  call check(subgqmc_domain_add_normal(domain, 1, mean=1d0, deviation=0.1d0, report=report))
  call check(subgqmc_domain_add_brownian(domain, quarters, drift=-0.02d0, volatility=0.2d0, report=report))
  call check(subgqmc_points_in(domain, points, report=report))
  call show("one set", points)

  call check(subgqmc_partition_create_in(partition, n, domain, 2_c_int64_t**40, report=report))
  call subgqmc_domain_destroy(domain)
  call check(subgqmc_partition_draw(partition, 1_c_int64_t, sets, report=report))
  call subgqmc_partition_destroy(partition)
  call show("a partition", sets(:, :, 1))

contains

  subroutine check(status)
    integer, intent(in) :: status

    if (status /= SUBGQMC_OK) print "(a)", subgqmc_message(report)
    if (status /= SUBGQMC_OK) error stop 1
  end subroutine

  ! The claim is capped at 1, and the other two factors have mean 1. Monte Carlo is off by 0.006.
  subroutine show(name, x)
    character(len=*), intent(in) :: name
    real(c_double), intent(in) :: x(:, :)
    real(c_double) :: error

    error = sum(min(x(1, :), 1d0)*x(2, :)*sum(exp(x(3:, :)), 1)/4)/n - 3/8d0
    print "(a12, a, es9.1)", name, ": the error is", error
    if (abs(error) > 0.002) error stop 1
  end subroutine

end program
