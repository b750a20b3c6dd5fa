/* Counting references, freeing and sharing. Neither recurses, however deep a value is. */
#include <stdlib.h>

#include "heap.h"
#include "map.h"
#include "text_index.h"

enum { VALUES_PER_UPDATE = 16 };

/* Dead objects that still hold references wait in a list threaded through their own heads.
 * A link is the object's address above its kind, and 0 ends the list. */
typedef uint64_t Link;

/* A link has no room for a packed list's shape, so the list becomes a Variant of what it holds. */
static NOINLINE Link enqueue_packed(Variant *list, Link rest) {
    PackedShape shape = packing_of(list);
    size_t bytes = (size_t)list->capacity * shape.stride, count = 0;
    if (!shape.counted) {
        heap_free(list, sizeof(Variant) + bytes);
        return rest;
    }
    if (shape.stride == sizeof(Value)) count = list->length;
    else
        for (size_t i = 0; i < list->length; i++)
            for (size_t lane = 0; lane < shape.counted; lane++)
                list->fields[count++] = element_of(list, shape, i)[lane];
    list->length = (uint32_t)count;
    list->capacity = (uint32_t)(bytes / sizeof(Value));
    memcpy(list, &rest, sizeof rest);
    return (Link)(uintptr_t)list << 8 | KIND_VARIANT;
}

static inline Link enqueue(Object *object, Link rest) {
    if (UNLIKELY(object->shape & PACKED)) return enqueue_packed((Variant *)object, rest);
    Link link = (Link)(uintptr_t)object << 8 | (object->shape & 0xFF);
    memcpy(object, &rest, sizeof rest);
    return link;
}

static inline Object *dequeue(Link *list) {
    Object *object = (Object *)(uintptr_t)(*list >> 8);
    memcpy(list, object, sizeof *list);
    return object;
}

void seq_retain_shared(Value object) {
    __atomic_fetch_sub(&seq_object(object)->count, 1, __ATOMIC_RELAXED);
}

/* Gives up one reference, and says whether it was the last. */
static inline bool was_last(Object *object) {
    int32_t count = __atomic_load_n(&object->count, __ATOMIC_RELAXED);
    if (count == 1) return true;
    if (LIKELY(count >= 0)) {
        if (count) object->count = count - 1;
        return false;
    }
    return __atomic_fetch_add(&object->count, 1, __ATOMIC_ACQ_REL) == -1;
}

static inline Link drop(Value value, Link dead) {
    if (!seq_is_object(value) || !was_last(seq_object(value))) return dead;
    return enqueue(seq_object(value), dead);
}

static inline Link free_variant(Variant *variant, Link dead) {
    for (uint32_t i = 0, length = variant->length; i < length; i++)
        dead = drop(variant->fields[i], dead);
    heap_free(variant, variant_size(variant->capacity));
    return dead;
}

static NOINLINE Link free_unusual_string(String *string, Link dead) {
    StringView view = seq_view(string) ? *seq_view(string) : (StringView){0};
    seq_index_forget(string);
    free(view.with_nul);
    heap_free(string, view.owner ? VIEW_SIZE : string_size(string->capacity));
    return drop(view.owner, dead);
}

static inline Link free_string(String *string, Link dead) {
    if (UNLIKELY(seq_view(string) || atomic_load_explicit(&string->index, memory_order_relaxed)))
        return free_unusual_string(string, dead);
    heap_free(string, string_size(string->capacity));
    return dead;
}

static NOINLINE Link free_map(Map *map, Link dead) {
    for (uint32_t i = 0; i < map->used; i++)
        dead = drop(map->entries[i].value, drop(map->entries[i].key, dead));
    if (map->capacity) heap_free(map->entries, map_block_size(map->capacity));
    heap_free(map, sizeof(Map));
    return dead;
}

/* A resource's `finish` releases what it holds, which may be another resource, and so on. */
static NOINLINE void free_resource(Object *object, Kind kind) {
    static _Thread_local Link waiting;
    static _Thread_local bool busy;
    object->shape = kind;
    waiting = enqueue(object, waiting);
    if (busy) return;
    busy = true;
    while (waiting) {
        Object head = {.count = 0, .shape = waiting & 0xFF};
        Resource *resource = (Resource *)dequeue(&waiting);
        resource->head = head;
        if (resource->type->finish) resource->type->finish(resource);
        heap_free(resource, resource->type->size);
    }
    busy = false;
}

static NOINLINE void free_all(Link dead) {
    do {
        Kind kind = dead & 0xFF;
        Object *object = dequeue(&dead);
        if (LIKELY(kind == KIND_VARIANT || kind == KIND_QUOTATION))
            dead = free_variant((Variant *)object, dead);
        else if (kind == KIND_STRING) dead = free_string((String *)object, dead);
        else if (kind == KIND_FLOAT) heap_free(object, sizeof(BoxedFloat));
        else if (kind == KIND_MAP) dead = free_map((Map *)object, dead);
        else free_resource(object, kind);
    } while (dead);
}

NOINLINE void seq_release_slow(Value value) {
    Object *object = seq_object(value);
    if (!was_last(object)) return;
    Link dead = object->shape == KIND_STRING ? free_string((String *)object, 0) : enqueue(object, 0);
    if (dead) free_all(dead);
}

/* Objects that are marked as shared, but whose contents are not yet. A resource's `share` adds to
 * the walk that is already under way. */
static _Thread_local Buffer *unvisited;

static void mark_shared(Value value) {
    if (!seq_is_object(value) || seq_count(value) <= 0) return;
    seq_object(value)->count = -seq_count(value);
    Kind kind = seq_kind(value);
    if (kind == KIND_STRING ? !!seq_view(seq_string(value)) : kind != KIND_FLOAT)
        WALK_PUSH(unvisited, value);
}

static void share_contents(Value value) {
    Kind kind = seq_kind(value);
    if (kind == KIND_VARIANT || kind == KIND_QUOTATION) {
        PackedShape shape = packing_of(seq_variant(value));
        for (size_t lane = 0; lane < shape.counted; lane++)
            for (uint32_t i = 0; i < seq_field_count(value); i++)
                mark_shared(element_of(seq_variant(value), shape, i)[lane]);
    } else if (kind == KIND_STRING && seq_view(seq_string(value))) {
        mark_shared(seq_view(seq_string(value))->owner);
    } else if (kind == KIND_MAP) {
        for (uint32_t i = 0; i < seq_map(value)->used; i++) {
            mark_shared(seq_map(value)->entries[i].key);
            mark_shared(seq_map(value)->entries[i].value);
        }
    } else if (kind == KIND_CHANNEL || kind == KIND_RESOURCE) {
        Resource *resource = (Resource *)seq_object(value);
        if (resource->type->share) resource->type->share(resource);
    }
}

NOINLINE void seq_share_slow(Value object) {
    if (unvisited) {
        mark_shared(object);
        return;
    }
    Buffer walk = {.site = NO_SITE};
    unvisited = &walk;
    seq_object(object)->count = -seq_count(object);
    share_contents(object);
    while (walk.length) {
        Value next = *WALK_TOP(&walk, Value);
        WALK_POP(&walk, Value);
        share_contents(next);
    }
    unvisited = NULL;
    seq_buffer_discard(&walk);
}

/* Each slow update of a shared container pays towards the walk that sharing it again would take. */
NOINLINE bool seq_keeps_sharing(size_t counted) {
    static _Thread_local size_t paid;
    if (counted <= VALUES_PER_UPDATE) return false;
    if ((paid += VALUES_PER_UPDATE) < counted) return true;
    paid = 0;
    return false;
}

void seq_share_into(Value container, Value value) {
    if (seq_count(container) < 0) seq_share(value);
}

void *seq_resource_new(Site site, Kind kind, const ResourceType *type) {
    Resource *resource = memset(seq_allocate(site, type->size), 0, type->size);
    *resource = (Resource){{1, kind}, type};
    return resource;
}
