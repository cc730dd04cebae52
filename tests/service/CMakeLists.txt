terrafix_test(api terrafix_station terrafix_test_support terrafix_proto terrafix_wire
              terrafix::client)
