#include <stdio.h>
#include <stdlib.h>

typedef struct Node {
    struct Node *left, *right;
} Node;

static Node *grow(long depth) {
    if (depth == 0) return NULL;
    Node *node = malloc(sizeof *node);
    node->left = grow(depth - 1);
    node->right = grow(depth - 1);
    return node;
}

static long nodes(const Node *tree) { return tree ? nodes(tree->left) + nodes(tree->right) + 1 : 0; }

static void discard(Node *tree) {
    if (!tree) return;
    discard(tree->left);
    discard(tree->right);
    free(tree);
}

int main(int argc, char **argv) {
    Node *kept = grow(16);
    long total = 0;
    for (long round = atol(argv[1]); round > 0; round--) {
        Node *tree = grow(16);
        total += nodes(kept) + nodes(tree);
        discard(tree);
    }
    printf("%ld\n", total);
}
