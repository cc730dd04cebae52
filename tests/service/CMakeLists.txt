terrafix_test(api terrafix_station terrafix_simulation terrafix_geodata terrafix_proto terrafix_wire
              terrafix::client)
