terrafix_test(wire terrafix_wire)
