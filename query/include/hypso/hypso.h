/* The whole of libhypso. */
#ifndef HYPSO_HYPSO_H
#define HYPSO_HYPSO_H

#include <hypso/elevation.h>
#include <hypso/facts.h>
#include <hypso/field_of_view.h>
#include <hypso/grid.h>
#include <hypso/hierarchy.h>
#include <hypso/horizon.h>
#include <hypso/objects.h>
#include <hypso/patches.h>
#include <hypso/points.h>
#include <hypso/radio.h>
#include <hypso/resample.h>
#include <hypso/rqt.h>
#include <hypso/triangle.h>
#include <hypso/upkeep.h>
#include <hypso/visibility.h>

#endif
