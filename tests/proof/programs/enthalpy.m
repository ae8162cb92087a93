function enthalpy(M, N, T, capacity, kappa, latent, wall, depth)
% One-phase melting from a hot wall, by the explicit enthalpy method on fixed cells.
% The melt starts with M cells, and the solid stays at the melting point, u = 0.
dx = depth/M;
dt = T/N;

% The slab is twice as deep as the first melt, so the front has room to move.
x = ((1:2*M)' - 0.5)*dx;
melted = x < depth;
u = wall*(1 - x/depth).*melted;
H = capacity*u + latent*melted;
r = kappa*dt/dx^2;

for n = 1:N
    % The wall lies on a cell face, so a ghost cell holds its temperature.
    padded = [2*wall - u(1); u; u(end)];
    H = H + r*diff(padded, 2);
    % A cell warms only after it has taken up all its latent heat.
    u = max(H - latent, 0)/capacity;
end

% The front lies within a cell, so it is found from the liquid fractions.
fraction = min(H/latent, 1);
fprintf('h = %.15e\n', dx*sum(fraction));
fprintf('x,u\n');
fprintf('%.15e,%.15e\n', [x u]');
end
