! Fisher's equation behind a Stefan front: forward Euler and central differences on y = x/s(t).
! Usage: fisher_stefan NX NT FILE
program fisher_stefan
  implicit none
  integer, parameter :: dp = kind(1d0)
  real(dp), parameter :: pi = acos(-1d0), diff = 1d0, mu = 1.5d0, tend = 0.5d0
  real(dp), allocatable :: y(:), u(:)
  real(dp) :: dy, dt, s, sdot
  integer :: nx, nt, i, n
  character(len=500) :: arg, filename

  call get_command_argument(1, arg); read (arg, *) nx
  call get_command_argument(2, arg); read (arg, *) nt
  call get_command_argument(3, filename)
  print *, 'Fisher-Stefan: nx =', nx, ' nt =', nt

  dy = 1d0/(nx - 1)
  dt = tend/nt
  allocate (y(nx), u(nx))
  y = [((i - 1)*dy, i=1, nx)]
  s = 2d0
  u = cos(pi*y/2)
  u(nx) = 0

  do n = 1, nt
    sdot = mu*(4*u(nx - 1) - u(nx - 2))/(2*dy*s)
    associate (here => u(1:nx - 1), left => [u(2), u(1:nx - 2)], right => u(2:nx))
      here = here + dt*(diff*(left - 2*here + right)/(s*dy)**2 &
                        + y(1:nx - 1)*sdot/s*(right - left)/(2*dy) + here*(1 - here))
    end associate
    s = s + dt*sdot
    if (mod(n, 1000) == 0) print *, 't =', n*dt, ' s =', s
  end do

  open (10, file=trim(filename))
  do i = 1, nx
    write (10, *) s*y(i), u(i)
  end do
  close (10)
end program fisher_stefan
