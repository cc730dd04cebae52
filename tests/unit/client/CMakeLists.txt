terrafix_test(client terrafix::client terrafix_proto terrafix_wire)
