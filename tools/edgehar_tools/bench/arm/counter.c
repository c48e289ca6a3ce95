/* A QEMU plugin. Whenever the program calls sched_yield, it prints the instructions run so far.
 * No package has QEMU's header, so the few calls are declared here. */
#include <inttypes.h>
#include <stdio.h>

struct block;
size_t qemu_plugin_tb_n_insns(const struct block *);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int, void *);
void qemu_plugin_register_vcpu_syscall_cb(uint64_t, void (*)(uint64_t, unsigned, int64_t));

int qemu_plugin_version = PLUGIN_VERSION;
static uint64_t instructions;

static void count(unsigned core, void *length)
{
    instructions += (uintptr_t)length;
}

static void watch(uint64_t id, struct block *block)
{
    qemu_plugin_register_vcpu_tb_exec_cb(block, count, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void mark(uint64_t id, unsigned core, int64_t number)
{
    if (number == SCHED_YIELD) {
        fprintf(stderr, "instructions %" PRIu64 "\n", instructions);
    }
}

int qemu_plugin_install(uint64_t id)
{
    qemu_plugin_register_vcpu_tb_trans_cb(id, watch);
    qemu_plugin_register_vcpu_syscall_cb(id, mark);
    return 0;
}
