terrafix_test(api terrafix_service terrafix_simulation terrafix_io terrafix_proto terrafix_wire
              terrafix::client)
