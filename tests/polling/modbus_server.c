/* A meter served by libmodbus: `modbus_server tcp` prints its port, `modbus_server DEVICE` is RTU. */
#include <arpa/inet.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <string.h>

int main(int count, char **words) {
    int is_tcp = strcmp(words[1], "tcp") == 0, port = 0;
    modbus_t *meter =
        is_tcp ? modbus_new_tcp("127.0.0.1", 0) : modbus_new_rtu(words[1], 9600, 'N', 8, 1);
    modbus_mapping_t *map = modbus_mapping_new(0, 0, 200, 200);
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    modbus_set_slave(meter, 17);

    /* Serial number 20190715, 1234.56 as a float with its low word first, and 2^32 + 5. */
    uint16_t holding[] = {0x0134, 0x15FB}, input[] = {0x51EC, 0x449A, 0, 1, 0, 5};
    memcpy(map->tab_registers + 100, holding, sizeof holding);
    memcpy(map->tab_input_registers + 10, input, sizeof input);

    int listener = is_tcp ? modbus_tcp_listen(meter, 1) : modbus_connect(meter);
    if (listener < 0) return 1;
    if (is_tcp) {
        struct sockaddr_in own;
        socklen_t size = sizeof own;
        getsockname(listener, (struct sockaddr *)&own, &size);
        port = ntohs(own.sin_port);
    }
    printf("%d\n", port);
    fflush(stdout);
    if (is_tcp) modbus_tcp_accept(meter, &listener);
    for (int size; (size = modbus_receive(meter, request)) >= 0;)
        if (size) modbus_reply(meter, request, size, map);
    return 0;
}
