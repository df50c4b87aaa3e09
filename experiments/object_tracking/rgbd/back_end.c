#include "experiments/object_tracking/rgbd/back_end.h"

#include "experiments/common/experiment.h"

static void finish(tracked_object *object) {
  if (object->window) object->track = window_finish(object->window);
  object->window = NULL;
}

static const tk_object *find_object(const tk_front_end *front, size_t number) {
  for (size_t i = 0; i < front->count; i++) {
    if (front->followed[i].number == number) return &front->followed[i].object;
  }
  return NULL;
}

void back_end_take(back_end *back, const tk_front_end *front) {
  for (size_t i = 0; i < front->numbers_given; i++) {
    const tk_object *object = find_object(front, i + 1);
    if (i == back->count) {
      back->objects = need_memory(
          array_make_room(back->objects, back->count++, &back->capacity, sizeof *back->objects));
      back->objects[i] = (tracked_object){.window = window_create(&back->options, object)};
    }
    if (!object) {
      finish(&back->objects[i]);
    } else if (object->frame == front->frame_count - 1) {
      window_take(back->objects[i].window, object);
    }
  }
}

void back_end_finish(back_end *back) {
  for (size_t i = 0; i < back->count; i++) finish(&back->objects[i]);
}

void back_end_free(back_end *back) {
  back_end_finish(back);
  for (size_t i = 0; i < back->count; i++) free(back->objects[i].track.states);
  free(back->objects);
}

const object_state *track_state(const object_track *track, size_t frame) {
  if (frame < track->first_frame || frame >= track->first_frame + track->count) return NULL;
  const object_state *state = &track->states[frame - track->first_frame];
  return state->found ? state : NULL;
}
