! Calls every procedure of the Fortran module. Its argument is the library's version.
module laws
  use, intrinsic :: iso_c_binding
  implicit none
contains
  ! Uniform between 0 and the number at user_data.
  real(c_double) function stretched(p, user_data) bind(c)
    real(c_double), value :: p
    type(c_ptr), value :: user_data
    real(c_double), pointer :: length

    call c_f_pointer(user_data, length)
    stretched = p*length
  end function
end module

program every_call
  use, intrinsic :: iso_c_binding
  use laws
  use subgqmc
  implicit none
  integer, parameter :: n = 256, width = 6
  real(c_double), parameter :: means(width) = [3d0, 3d0, -1d0, 5d0, 0.5d0, 1d0]
  real(c_double), target :: length = 10
  type(subgqmc_domain) :: domain
  type(subgqmc_report) :: report

  call test_strings()
  call expect(subgqmc_domain_width(domain) == 0 .and. subgqmc_domain_axes(domain) == 0, "an empty domain")
  call check(subgqmc_domain_add_uniform(domain, 2, 2d0, 4d0, report))
  call check(subgqmc_domain_add_normal(domain, 1, -1d0, 0.5d0, report))
  call check(subgqmc_domain_add_quantiles(domain, 1, stretched, user_data=c_loc(length), report=report))
  call check(subgqmc_domain_add_brownian(domain, [0.5d0, 1d0], 1d0, 0.1d0, report))
  call expect(subgqmc_domain_width(domain) == width .and. subgqmc_domain_axes(domain) == width, "a domain's sizes")
  call test_points()
  call test_partition()
  call test_noise()
  call subgqmc_domain_destroy(domain)
  call test_cube_and_data()
  call test_quantiles()
  print "(a)", "Fortran: every call passed"

contains

  subroutine test_strings()
    character(len=32) :: version
    real(c_double) :: points(2, 4)

    call get_command_argument(1, version)
    call expect(subgqmc_version()//"." == trim(version)//".", "the version")
    call expect(subgqmc_status_message(SUBGQMC_OK)//"." == "success.", "a status")
    call expect(subgqmc_status_message(subgqmc_points(points, "halton", report=report)) == "invalid argument", &
                "a failure's status")
    call expect(index(subgqmc_message(report), "sobol") > 0, "a failure's message")
  end subroutine

  subroutine test_points()
    real(c_double) :: doubles(width, n)
    real(c_float) :: floats(width, n)

    call check(subgqmc_points_in(domain, doubles, report=report))
    call check(subgqmc_points_in(domain, floats, report=report))
    call expect(centred(doubles) .and. all(abs(floats - doubles) < 1d-5), "points in a domain")
  end subroutine

  subroutine test_partition()
    type(subgqmc_partition) :: partition
    real(c_double) :: doubles(width, n, 1)
    real(c_float) :: floats(width, n, 1)
    integer(c_int64_t), parameter :: sets = 1024
    integer(c_int64_t) :: at_once

    call check(subgqmc_partition_create_in(partition, n, domain, sets, report=report))
    call check(subgqmc_partition_draw(partition, sets, doubles, report=report))
    call check(subgqmc_partition_draw(partition, sets, floats, report=report))
    call expect(centred(doubles(:, :, 1)) .and. all(abs(floats - doubles) < 1d-5), "the last set")
    call subgqmc_partition_destroy(partition)

    call check(subgqmc_partition_create(partition, n, 2, sets, report=report))
    at_once = subgqmc_partition_block(partition)
    call expect(at_once >= 1 .and. at_once <= sets, "a block")
    call subgqmc_partition_destroy(partition)
    call expect(subgqmc_partition_block(partition) == 0, "the block of no partition")
  end subroutine

  subroutine test_noise()
    type(subgqmc_noise) :: noise
    real(c_double) :: states(1, n), doubles(width, n), weights(n)
    real(c_float) :: floats(width, n)
    integer(c_int64_t) :: checkpoint(SUBGQMC_CHECKPOINT_WORDS), kept(3)
    integer :: i

    states(1, :) = [(i, i=1, n)]
    call check(subgqmc_noise_create(noise, domain, report=report))
    call check(subgqmc_noise_save(noise, checkpoint, report))
    call check(subgqmc_noise_draw(noise, states, doubles, report=report))
    call check(subgqmc_noise_restore(noise, checkpoint, report))
    call check(subgqmc_noise_draw(noise, real(states, c_float), floats, report=report))
    call expect(centred(doubles) .and. all(abs(floats - doubles) < 1d-5), "steps from a checkpoint")

    weights = 0
    weights(n) = 1
    call check(subgqmc_noise_resample(noise, states, weights, kept, report))
    call expect(all(kept == n), "resampling")
    call subgqmc_noise_destroy(noise)
  end subroutine

  subroutine test_cube_and_data()
    real(c_double) :: sets(2, 16, 16), pool(2, n), few(2, 16)
    integer(c_int64_t) :: labels(n), kept(n)
    integer :: i

    call check(subgqmc_transference(sets, report=report))
    pool = reshape(sets, shape(pool))
    call expect(all(pool > 0 .and. pool < 1) .and. report%steps > 0, "transference")
    call check(subgqmc_sample(few, pool, report=report))
    call expect(all([(minval(abs(pool(1, :) - few(1, i))) < 1d-9, i=1, 16)]), "a sample of a pool")
    call check(subgqmc_split(pool, 2, labels, [6_c_size_t, 250_c_size_t], report=report))
    call expect(count(labels == 1) == 6 .and. count(labels == 2) == 250, "a split")
    call check(subgqmc_thin(pool, kept, report=report))
    call expect(all(kept == [(i, i=1, n)]), "thinning to every record")
  end subroutine

  subroutine test_quantiles()
    real(c_double), parameter :: u(2) = [0.5d0, 0.9d0]
    real(c_double) :: times(2)
    integer(c_int64_t) :: counts(2)

    call check(subgqmc_quantiles_poisson(u, [100d0, 1d0], counts, report=report))
    call expect(all(counts == [100, 2]), "Poisson counts")
    call check(subgqmc_quantiles_binomial(u, [100_c_int64_t, 2_c_int64_t], [0.7d0, 0.5d0], counts, report=report))
    call expect(all(counts == [70, 2]), "binomial counts")
    call check(subgqmc_quantiles_gamma(u, [1d0, 1d0], times, report=report))
    call expect(all(abs(times + log(1 - u)) < 1d-10), "gammas")
    call expect(subgqmc_quantiles_gamma(u, [1d0], times) == SUBGQMC_INVALID_ARGUMENT, "too few shapes")
  end subroutine

  logical function centred(points)
    real(c_double), intent(in) :: points(width, n)

    centred = all(abs(sum(points, 2)/n - means) < 0.1d0)
  end function

  subroutine check(status)
    integer, intent(in) :: status

    call expect(status == SUBGQMC_OK, subgqmc_message(report))
  end subroutine

  subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(len=*), intent(in) :: what

    if (condition) return
    print "(2a)", "failed: ", what
    error stop 1
  end subroutine

end program
