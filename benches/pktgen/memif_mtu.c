/* Pktgen gives up on a port whose MTU cannot be set, and memif has none to set.
 * Preloaded, this lets an unmodified Pktgen carry on. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdint.h>

int rte_eth_dev_set_mtu(uint16_t port, uint16_t mtu)
{
	typeof(rte_eth_dev_set_mtu) *real = dlsym(RTLD_NEXT, __func__);
	int status = real(port, mtu);
	return status == -ENOTSUP ? 0 : status;
}
