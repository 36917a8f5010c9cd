/* A cheap wire for any dynamically linked DPDK program, attached with LD_PRELOAD.
 *
 * It takes over the program's net_null ports. Each lane's first port receives an endless stream
 * of frames; all other ports count what they are given to send, and keep samples for checking.
 * Every program gets the same frames at the same cost, and none reports its own figure.
 *
 * WIRE_BOARD          a file that holds a struct board, through which the rig drives the wire
 * WIRE_LANES          streams at once; lane N enters at port 2N
 * WIRE_LENGTH         of the frame. Its last four bytes get the key, so a sample tells what it was.
 * WIRE_KEY_AT         where else it gets its key: a label entry, say, or an address
 * WIRE_COMPLEMENT_AT  where it gets the key's complement, which keeps a checksum right; or 0
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include <rte_ethdev.h>
#include <rte_mbuf.h>

enum { STREAM = 1 << 21, LANES = 2, PORTS = 8, QUEUES = 16 };
enum { SAMPLES = 1 << 14, BURSTS_PER_SAMPLE = 61 };

struct sample {
	uint16_t port, length;
	uint8_t bytes[124];
};

/* One receive or transmit queue. Only its owner's core writes to it. */
struct queue {
	_Alignas(128) volatile uint64_t frames;
	uint64_t sampled, bursts;
	uint16_t port;
	struct rte_mempool *pool;
	struct sample *samples;
};

/* board.py has the same layout. */
static struct board {
	_Alignas(128) volatile uint8_t running;
	_Alignas(128) uint8_t frame[128];
	struct queue rx[PORTS], tx[PORTS][QUEUES];
	uint32_t keys[LANES][STREAM];
	struct sample samples[PORTS][QUEUES][SAMPLES];
} *board;

/* Copied from the board, so that they lie in the program's own memory. */
static _Alignas(64) uint8_t frame[128];
static uint32_t *keys;
static size_t frame_length, lanes, key_at, complement_at;

/* `copied` is a constant at each call, so that the copy is a few vector moves. */
static __rte_always_inline void fill(struct queue *queue, struct rte_mbuf **burst, uint16_t n,
				     size_t copied)
{
	const size_t length = frame_length, at = key_at, balance_at = complement_at;
	const uint64_t first = queue->frames;
	const uint16_t port = queue->port;
	const uint32_t *stream = keys + port / 2 * STREAM;
	for (uint16_t i = 0; i < n; i++) {
		struct rte_mbuf *packet = burst[i];
		uint8_t *bytes = rte_pktmbuf_mtod(packet, uint8_t *);
		uint32_t key = stream[(first + i) % STREAM], complement = ~key;
		memcpy(bytes, frame, copied);
		memcpy(bytes + at, &key, 4);
		memcpy(bytes + length - 4, &key, 4);
		if (balance_at)
			memcpy(bytes + balance_at, &complement, 4);
		packet->pkt_len = packet->data_len = length;
		packet->port = port;
	}
	queue->frames = first + n;
}

static uint16_t receive(void *opaque, struct rte_mbuf **burst, uint16_t n)
{
	struct queue *queue = opaque;
	if (!queue || !board->running || rte_pktmbuf_alloc_bulk(queue->pool, burst, n))
		return 0;
	if (frame_length <= 64)
		fill(queue, burst, n, 64);
	else
		fill(queue, burst, n, 128);
	return n;
}

static void keep_sample(struct queue *queue, const struct rte_mbuf *packet)
{
	struct sample *sample = &queue->samples[queue->sampled++ % SAMPLES];
	uint32_t kept = RTE_MIN(packet->pkt_len, sizeof sample->bytes);
	sample->port = queue->port;
	sample->length = packet->pkt_len;
	memmove(sample->bytes, rte_pktmbuf_read(packet, 0, kept, sample->bytes), kept);
}

static uint16_t transmit(void *opaque, struct rte_mbuf **burst, uint16_t n)
{
	struct queue *queue = opaque;
	if (n && queue->bursts++ % BURSTS_PER_SAMPLE == 0)
		keep_sample(queue, burst[queue->sampled % n]);
	queue->frames += n;
	rte_pktmbuf_free_bulk(burst, n);
	return n;
}

static void begin(void)
{
	int file = open(getenv("WIRE_BOARD"), O_RDWR);
	board = mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	if (board == MAP_FAILED || lseek(file, 0, SEEK_END) != sizeof *board)
		rte_exit(1, "wire: cannot map the board\n");
	close(file);
	lanes = atoi(getenv("WIRE_LANES"));
	frame_length = atoi(getenv("WIRE_LENGTH"));
	key_at = atoi(getenv("WIRE_KEY_AT"));
	complement_at = atoi(getenv("WIRE_COMPLEMENT_AT"));
	memcpy(frame, board->frame, sizeof frame);
	keys = memcpy(malloc(sizeof board->keys), board->keys, sizeof board->keys);
}

int rte_eth_rx_queue_setup(uint16_t port, uint16_t queue, uint16_t descriptors, unsigned socket,
			   const struct rte_eth_rxconf *conf, struct rte_mempool *pool)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	typeof(rte_eth_rx_queue_setup) *real = dlsym(RTLD_NEXT, __func__);
	pthread_once(&once, begin);
	if (port >= PORTS)
		rte_exit(1, "wire: too many ports\n");
	if (queue == 0)
		board->rx[port] = (struct queue){ .port = port, .pool = pool };
	return real(port, queue, descriptors, socket, conf, pool);
}

int rte_eth_dev_start(uint16_t port)
{
	static void *receiving[PORTS][QUEUES], *transmitting[PORTS][QUEUES];
	typeof(rte_eth_dev_start) *real = dlsym(RTLD_NEXT, __func__);
	struct rte_eth_dev_info info;
	int status = real(port);
	if (status || (status = rte_eth_dev_info_get(port, &info)))
		return status;

	struct rte_eth_fp_ops *ops = &rte_eth_fp_ops[port];
	ops->rxq.data = receiving[port];
	ops->rx_pkt_burst = receive;
	if (port % 2 == 0 && port / 2 < lanes) {
		/* What goes back to the source, such as ICMP, is left to net_null. */
		receiving[port][0] = &board->rx[port];
		return 0;
	}
	for (int i = 0; i < RTE_MIN(info.nb_tx_queues, QUEUES); i++) {
		struct queue *queue = transmitting[port][i] = &board->tx[port][i];
		queue->port = port;
		queue->samples = board->samples[port][i];
	}
	ops->txq.data = transmitting[port];
	ops->tx_pkt_burst = transmit;
	return 0;
}
