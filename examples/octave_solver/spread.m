function spread(M, N, filename)
% A population that spreads in a disc of radius h(t): forward Euler and central differences on z = r/h.
d = 0.5; mu = 2; T = 1; h = 3;
dz = 1/M; dt = T/N;
z = (0:M)'*dz;
u = cos(pi*z/2); u(end) = 0;
j = 2:M;
fprintf('%d cells, %d steps\n', M, N);

for n = 1:N
    speed = mu*(4*u(M) - u(M-1))/(2*dz*h);
    uz = (u(j+1) - u(j-1))/(2*dz);
    uzz = (u(j+1) - 2*u(j) + u(j-1))/dz^2;
    laplacian = [4*(u(2) - u(1))/dz^2; uzz + uz./z(j); 0]/h^2;
    drift = [0; z(j).*uz*speed/h; 0];
    u = u + dt*(d*laplacian + drift + u.*(2 - u));
    h = h + dt*speed;
end

format long
h
result = [z u];
save(filename, 'result', '-ascii', '-double');
end
