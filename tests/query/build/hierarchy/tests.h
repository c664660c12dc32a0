#ifndef TESTS_QUERY_BUILD_HIERARCHY_TESTS_H
#define TESTS_QUERY_BUILD_HIERARCHY_TESTS_H

#define EACH_TEST(X)                                  \
    X(every_level_is_watertight_and_within_its_error) \
    X(the_reduced_state_is_the_parents_surface)       \
    X(adjacent_boxes_make_up_a_level)                 \
    X(triangles_know_their_relatives_and_their_error) \
    X(a_level_is_chosen_by_the_error_allowed)         \
    X(tiles_join_up_whatever_the_threads)             \
    X(wrong_builds_are_refused_at_the_start)          \
    X(a_focus_gets_the_finest_level_without_cracks)   \
    X(no_error_looks_larger_than_a_pixel)             \
    X(adjacent_boxes_make_up_a_view)                  \
    X(filtered_sight_lines_agree_with_plain_ones)     \
    X(a_coarse_level_has_its_own_sight_lines)         \
    X(viewsheds_of_levels_agree_with_sight_lines)     \
    X(given_lines_are_edges_on_every_level)           \
    X(a_ridge_survives)

#define DECLARE_TEST(name) void name(void **state);
EACH_TEST(DECLARE_TEST)

#endif
