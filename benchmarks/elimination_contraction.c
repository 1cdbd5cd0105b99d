/* The pass up a tree in min-plus arithmetic, as bare C: the yardstick for refimpl/elimination.
 * It reads the steps that benchmarks/elimination.py writes, so the tree, the layouts and the
 * mirroring are the same. It prints the least energy and the seconds of its quickest pass. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct { int64_t size, *at; } List;
typedef struct { int64_t node, last; List outer, middle, block, terms; } Operand;
typedef struct { int64_t rows; Operand a, b; } Step;

static FILE *file;
static int64_t number(void) { int64_t x; if (fread(&x, 8, 1, file) != 1) exit(1); return x; }
static List list(void) {
    List l = {number()};
    l.at = malloc(8 * l.size);
    if (fread(l.at, 8, l.size, file) != (size_t)l.size) exit(1);
    return l;
}
static Operand operand(void) {
    Operand o;
    o.node = number(), o.last = number();
    o.outer = list(), o.middle = list(), o.block = list(), o.terms = list();
    return o;
}
static inline int64_t fold(int64_t i, int64_t last) { return i < last - i ? i : last - i; }

static void multiply(const Step *s, const double *restrict left, const double *restrict right,
                     double *restrict out, double *restrict blocks) {
    const Operand *a = &s->a, *b = &s->b;
    int64_t size = b->block.size, terms = b->terms.size, middles = a->middle.size;
    for (int64_t row = 0; row < s->rows; row++, out += size) {
        int64_t outer = row / middles, middle = row % middles;
        for (int64_t t = 0; t < terms && !middle; t++)
            for (int64_t j = 0, base = b->outer.at[outer] + b->terms.at[t]; j < size; j++)
                blocks[t * size + j] = right[fold(base + b->block.at[j], b->last)];
        for (int64_t j = 0; j < size; j++) out[j] = INFINITY;
        for (int64_t t = 0; t < terms; t++) {
            int64_t base = a->outer.at[outer] + a->middle.at[middle] + a->terms.at[t];
            const double *x = blocks + t * size, y = left[fold(base, a->last)];
            if (a->block.at[size - 1])
                for (int64_t j = 0; j < size; j++) {
                    double sum = x[j] + left[fold(base + a->block.at[j], a->last)];
                    out[j] = sum < out[j] ? sum : out[j];
                }
            else if (y < INFINITY)
                for (int64_t j = 0; j < size; j++) out[j] = x[j] + y < out[j] ? x[j] + y : out[j];
        }
    }
}

int main(int argc, char **argv) {
    file = fopen(argv[1], "rb");
    int64_t leaves = number(), count = number(), largest = number(), spared = 0;
    double **tables = malloc(8 * (leaves + count)), **spares = malloc(8 * count), best = INFINITY;
    double *blocks = malloc(16 * largest);
    Step *steps = malloc(sizeof(Step) * count);
    for (int64_t i = 0; i < leaves; i++) tables[i] = (double *)list().at;
    for (int64_t i = 0; i < count; i++)
        steps[i].rows = number(), steps[i].a = operand(), steps[i].b = operand();
    for (int pass = 0; pass < 4; pass++) {
        clock_t began = clock();
        for (int64_t i = 0; i < count; i++) {
            const Step *s = steps + i;
            tables[leaves + i] = spared ? spares[--spared] : malloc(8 * largest);
            multiply(s, tables[s->a.node], tables[s->b.node], tables[leaves + i], blocks);
            if (s->a.node >= leaves) spares[spared++] = tables[s->a.node];
            if (s->b.node >= leaves) spares[spared++] = tables[s->b.node];
        }
        best = fmin(best, (double)(clock() - began) / CLOCKS_PER_SEC);
    }
    printf("%.17g %g\n", tables[leaves + count - 1][0], best);
}
