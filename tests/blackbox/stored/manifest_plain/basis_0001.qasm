OPENQASM 3.0;
// Written by `qasmcheck emit`, which replaces this file. Name: basis_0001.qasm
// Circuit: toffoli.qasm
// Input: x=3,y=0 (class x == 3)
// Expected reading, from q[0] on: 000
include "stdgates.inc";
qubit[3] q;
bit[3] b;
// prepare
x q[0];
x q[1];
// oracle
ccx q[0], q[1], q[2];
// uncompute
x q[0];
x q[1];
x q[2];
// measure
b[0] = measure q[0];
b[1] = measure q[1];
b[2] = measure q[2];
