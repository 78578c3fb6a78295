function mpc = case6
% A made-up grid: a ring of five buses with one chord and one double circuit, and a spur.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	10	3	0	0	0	0	1	1	0	220	1	1.1	0.9;
	20	1	150	30	0	0	1	1	0	220	1	1.1	0.9;
	30	1	240	50	0	0	1	1	0	220	1	1.1	0.9;
	40	2	20	5	0	0	1	1	0	220	1	1.1	0.9;
	50	1	110	20	0	0	1	1	0	220	1	1.1	0.9;
	60	1	40	10	0	0	1	1	0	220	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	10	480	0	200	-200	1	100	1	600	0;
	40	80	0	50	-50	1	100	1	100	0;
];

%	from	to	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	10	20	0.04	0.5	0	0	0	0	0	0	1	-360	360;
	10	20	0.04	0.5	0	0	0	0	0	0	1	-360	360;
	20	30	0.03	0.4	0	0	0	0	0	0	1	-360	360;
	30	40	0.05	0.625	0	0	0	0	0	0	1	-360	360;
	40	50	0.02	0.25	0	0	0	0	0	0	1	-360	360;
	50	10	0.03	0.4	0	0	0	0	0	0	1	-360	360;
	20	40	0.08	0.8	0	0	0	0	0	0	1	-360	360;
	50	60	0.01	0.2	0	0	0	0	0	0	1	-360	360;
];
