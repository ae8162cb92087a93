function swelling(M, T, D, speed, order, bound, decay, outer, s0)
  % The method of lines on Landau's coordinate is integrated by lsode.
  z = (1:M)'/M;
  lsode_options("relative tolerance", 1e-11);
  lsode_options("absolute tolerance", 1e-12);
  start = [outer*(1 - 0.3*z); s0];
  y = lsode(@(y, t) rates(y, z, D, speed, order, bound, decay, outer), start, [0, T]);
  printf("x,c\n");
  printf("%.16g,%.16g\n", [y(end, end)*[0; z], [outer; y(end, 1:M)']]');
end

function dy = rates(y, z, D, speed, order, bound, decay, outer)
  c = y(1:end-1);
  s = y(end);
  dx = s*z(1);
  v = speed*c(end)^order;
  % A ghost node carries the balance of solvent at the front.
  ghost = c(end-1) - 2*dx*(c(end) + bound)*v/D;
  west = [outer; c(1:end-1)];
  east = [c(2:end); ghost];
  dy = [D*(west - 2*c + east)/dx^2 + v*z.*(east - west)/(2*dx) - decay*c; v];
end
