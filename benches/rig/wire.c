/* A cheap wire for any dynamically linked DPDK program, attached with LD_PRELOAD.
 *
 * It takes over the program's net_null ports. Each lane's first port receives an endless stream
 * of frames; all other ports count what they are given to send, and keep samples for checking.
 * Every program gets the same frames at the same cost, and none reports its own figure.
 *
 * WIRE_FOLDER         holds the files below
 * WIRE_LANES          streams at once; lane N enters at port 2N
 * WIRE_KEY_AT         where each frame gets its key: a label entry, say, or an address
 * WIRE_COMPLEMENT_AT  where it gets the key's complement, which keeps a checksum right; or 0
 * WIRE_SECONDS        length of the measurement, after one second of warm-up
 *
 * frame    in:  the frame. Its last four bytes get the key too, so a sample tells what it was.
 * keys     in:  STREAM keys of four bytes for each lane
 * go       in:  the stream starts when this exists
 * samples  out: struct sample, repeated
 * result   out: "SENT_PER_SECOND SENT OFFERED_ON_LANE_0 ...", written last
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include <rte_ethdev.h>
#include <rte_mbuf.h>

enum { STREAM = 1 << 21, PORTS = 8, QUEUES = 16, SAMPLES = 1 << 14, BURSTS_PER_SAMPLE = 61 };

struct sample {
	uint16_t port, length;
	uint8_t bytes[124];
};

/* One receive or transmit queue. Only its owner's core writes to it. */
static struct queue {
	_Alignas(128) volatile uint64_t frames;
	uint16_t port;
	struct rte_mempool *pool;
	uint64_t bursts, sampled;
	struct sample *samples;
} rx[PORTS], tx[PORTS][QUEUES];

static _Alignas(64) uint8_t frame[128];
static uint32_t *keys;
static size_t frame_length, lanes, key_at, complement_at;
static volatile int running;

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
	if (!queue || !running || rte_pktmbuf_alloc_bulk(queue->pool, burst, n))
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

static FILE *open_file(const char *name, const char *mode)
{
	char path[PATH_MAX];
	snprintf(path, sizeof path, "%s/%s", getenv("WIRE_FOLDER"), name);
	return fopen(path, mode);
}

static size_t read_file(const char *name, void *into, size_t size)
{
	FILE *file = open_file(name, "r");
	if (!file)
		rte_exit(1, "wire: cannot read %s\n", name);
	size = fread(into, 1, size, file);
	fclose(file);
	return size;
}

static uint64_t sent(void)
{
	uint64_t frames = 0;
	for (int port = 0; port < PORTS; port++)
		for (int queue = 0; queue < QUEUES; queue++)
			frames += tx[port][queue].frames;
	return frames;
}

static double now(void)
{
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

static void report(double rate)
{
	FILE *file = open_file("samples", "w");
	for (int port = 0; port < PORTS; port++)
		for (struct queue *queue = tx[port]; queue < tx[port] + QUEUES; queue++)
			if (queue->samples)
				fwrite(queue->samples, sizeof(struct sample),
				       RTE_MIN(queue->sampled, (uint64_t)SAMPLES), file);
	fclose(file);
	file = open_file("result", "w");
	fprintf(file, "%.0f %" PRIu64, rate, sent());
	for (size_t lane = 0; lane < lanes; lane++)
		fprintf(file, " %" PRIu64, rx[2 * lane].frames);
	fprintf(file, "\n");
	fclose(file);
}

static void *measure(void *unused)
{
	FILE *go;
	while (!(go = open_file("go", "r")))
		usleep(20000);
	fclose(go);
	running = 1;
	sleep(1);
	uint64_t before = sent();
	double start = now();
	sleep(atoi(getenv("WIRE_SECONDS")));
	double rate = (sent() - before) / (now() - start);
	running = 0;
	usleep(200000); /* for what the program still holds */
	report(rate);
	return unused;
}

static void begin(void)
{
	lanes = atoi(getenv("WIRE_LANES"));
	key_at = atoi(getenv("WIRE_KEY_AT"));
	complement_at = atoi(getenv("WIRE_COMPLEMENT_AT"));
	frame_length = read_file("frame", frame, sizeof frame);
	keys = malloc(lanes * STREAM * sizeof *keys);
	read_file("keys", keys, lanes * STREAM * sizeof *keys);
	pthread_t thread;
	pthread_create(&thread, NULL, measure, NULL);
}

int rte_eth_rx_queue_setup(uint16_t port, uint16_t queue, uint16_t descriptors, unsigned socket,
			   const struct rte_eth_rxconf *conf, struct rte_mempool *pool)
{
	typeof(rte_eth_rx_queue_setup) *real = dlsym(RTLD_NEXT, __func__);
	if (port >= PORTS)
		rte_exit(1, "wire: too many ports\n");
	if (queue == 0)
		rx[port] = (struct queue){ .port = port, .pool = pool };
	return real(port, queue, descriptors, socket, conf, pool);
}

int rte_eth_dev_start(uint16_t port)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	static void *receiving[PORTS][QUEUES], *transmitting[PORTS][QUEUES];
	typeof(rte_eth_dev_start) *real = dlsym(RTLD_NEXT, __func__);
	struct rte_eth_dev_info info;
	int status = real(port);
	if (status || (status = rte_eth_dev_info_get(port, &info)))
		return status;
	pthread_once(&once, begin);

	struct rte_eth_fp_ops *ops = &rte_eth_fp_ops[port];
	ops->rxq.data = receiving[port];
	ops->rx_pkt_burst = receive;
	if (port % 2 == 0 && port / 2 < lanes) {
		/* What goes back to the source, such as ICMP, is left to net_null. */
		receiving[port][0] = &rx[port];
		return 0;
	}
	for (int i = 0; i < RTE_MIN(info.nb_tx_queues, QUEUES); i++) {
		tx[port][i].port = port;
		tx[port][i].samples = calloc(SAMPLES, sizeof(struct sample));
		transmitting[port][i] = &tx[port][i];
	}
	ops->txq.data = transmitting[port];
	ops->tx_pkt_burst = transmit;
	return 0;
}
