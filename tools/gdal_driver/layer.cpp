/* A layer of points, vectors or triangles. Its reader starts only when it is first used. */
#include "tools/gdal_driver/dataset.hpp"

#include <cmath>
#include <map>

namespace
{

void set_field(OGRFeature &feature, int field, const CPLJSONObject &value)
{
    using Type = CPLJSONObject::Type;
    const Type type = value.GetType();
    if (type == Type::Null)
        feature.SetFieldNull(field);
    else if (type == Type::String)
        feature.SetField(field, value.ToString().c_str());
    else if (type == Type::Double)
        feature.SetField(field, value.ToDouble());
    else if (type == Type::Object || type == Type::Array)
        feature.SetField(field, value.Format(CPLJSONObject::PrettyFormat::Plain).c_str());
    else
        feature.SetField(field, static_cast<GIntBig>(value.ToLong()));
}

struct Batch {
    std::vector<char> bytes;
    size_t taken = 0;
};

class Layer : public OGRLayer
{
  public:
    explicit Layer(const ReaderWords &words)
        : connection(words), definition(new OGRFeatureDefn(words[WORD_LAYER].c_str()))
    {
        definition->Reference();
        SetDescription(definition->GetName());
    }

    ~Layer() override
    {
        definition->Release();
    }

    const char *GetName() NEWLY_CONST override
    {
        return GetDescription();
    }

    NEWLY_CONST OGRFeatureDefn *GetLayerDefn() NEWLY_CONST override
    {
        const_cast<Layer *>(this)->start();
        return definition;
    }

    int TestCapability(const char *name) NEWLY_CONST override
    {
        if (EQUAL(name, OLCFastFeatureCount))
            return !m_poFilterGeom && !m_poAttrQuery;
        return EQUAL(name, OLCFastSpatialFilter) || EQUAL(name, OLCRandomRead) ||
               EQUAL(name, OLCStringsAsUTF8) || EQUAL(name, OLCZGeometries);
    }

    GIntBig GetFeatureCount(int force) override
    {
        if (m_poFilterGeom || m_poAttrQuery)
            return OGRLayer::GetFeatureCount(force);
        return start() ? connection.description.GetLong("count") : -1;
    }

#if GDAL_IS_AT_LEAST(3, 11)
    OGRErr IGetExtent(int, OGREnvelope *extent, bool) override
#else
    OGRErr GetExtent(int field, OGREnvelope *extent, int force) override
    {
        return field == 0 ? GetExtent(extent, force) : OGRERR_FAILURE;
    }

    OGRErr GetExtent(OGREnvelope *extent, int) override
#endif
    {
        if (!start() || connection.description.GetLong("count") == 0)
            return OGRERR_FAILURE;
        const CPLJSONArray box = connection.description.GetArray("extent");
        extent->MinX = box[0].ToDouble();
        extent->MinY = box[1].ToDouble();
        extent->MaxX = box[2].ToDouble();
        extent->MaxY = box[3].ToDouble();
        return OGRERR_NONE;
    }

    void ResetReading() override
    {
        found = {};
        search = NOT_BEGUN;
    }

    OGRFeature *GetNextFeature() override
    {
        while (found.taken < found.bytes.size() || next_batch()) {
            std::unique_ptr<OGRFeature> feature = take_feature(found);
            if (!feature) {
                search = ENDED;
                break;
            }
            if ((!m_poFilterGeom || FilterGeometry(feature->GetGeometryRef())) &&
                (!m_poAttrQuery || m_poAttrQuery->Evaluate(feature.get())))
                return feature.release();
        }
        return nullptr;
    }

    /* A reader that is in a search cannot look aside, so then a second one does. */
    OGRFeature *GetFeature(GIntBig id) override
    {
        reader_request request = {};
        request.kind = REQUEST_FEATURE;
        request.id = id;
        if (search == UNDER_WAY && !aside)
            aside = connection.twin();
        Batch one;
        return id >= 0 && fetch(search == UNDER_WAY ? *aside : connection, request, one)
                   ? take_feature(one).release()
                   : nullptr;
    }

  private:
    bool start()
    {
        if (has_tried)
            return has_started;
        has_tried = true;
        has_started = connection.start();
        if (!has_started)
            return false;
        /* In the order of `enum field_type`. */
        static const OGRFieldType TYPES[] = {OFTString,    OFTInteger, OFTInteger,
                                             OFTInteger64, OFTReal,    OFTString};
        const CPLJSONObject &layer = connection.description;
        for (const CPLJSONObject &kind : layer.GetObj("fields").GetChildren()) {
            OGRFieldDefn field(kind.GetName().c_str(), TYPES[kind.ToInteger()]);
            field.SetSubType(kind.ToInteger() == 1 ? OFSTBoolean : OFSTNone);
            fields[kind.GetName()] = definition->GetFieldCount();
            definition->AddFieldDefn(&field);
        }
        const auto type = static_cast<OGRwkbGeometryType>(layer.GetInteger("geometry"));
        definition->SetGeomType(OGR_GT_SetModifier(type, layer.GetBool("has_z"), false));
        reference = reference_of(layer);
        definition->GetGeomFieldDefn(0)->SetSpatialRef(reference.get());
        return true;
    }

    /* False if there are no features. */
    bool fetch(Connection &from, const reader_request &request, Batch &batch)
    {
        batch = {};
        return start() && from.ask(request, [&](std::string_view data) {
            batch.bytes.assign(data.begin(), data.end());
            return true;
        }) && !batch.bytes.empty();
    }

    bool next_batch()
    {
        reader_request request = {};
        request.kind = search == NOT_BEGUN ? REQUEST_FEATURES : REQUEST_MORE;
        request.west = m_poFilterGeom ? m_sFilterEnvelope.MinX : -INFINITY;
        request.south = m_poFilterGeom ? m_sFilterEnvelope.MinY : -INFINITY;
        request.east = m_poFilterGeom ? m_sFilterEnvelope.MaxX : INFINITY;
        request.north = m_poFilterGeom ? m_sFilterEnvelope.MaxY : INFINITY;
        search = search != ENDED && fetch(connection, request, found) ? UNDER_WAY : ENDED;
        return search == UNDER_WAY;
    }

    bool fill(OGRFeature &feature, const reader_feature &head, const char *data)
    {
        OGRGeometry *geometry = nullptr;
        if (head.geometry_size > 0 &&
            OGRGeometryFactory::createFromWkb(data, reference.get(), &geometry,
                                              head.geometry_size) != OGRERR_NONE)
            return false;
        /* Where a layer has both single and multiple forms of a type, it declares the second. */
        const OGRwkbGeometryType type = wkbFlatten(definition->GetGeomType());
        if (geometry && type != wkbUnknown && type != wkbFlatten(geometry->getGeometryType()))
            geometry = OGRGeometry::FromHandle(
                OGR_G_ForceTo(OGRGeometry::ToHandle(geometry), definition->GetGeomType(), nullptr));
        feature.SetGeometryDirectly(geometry);
        feature.SetFID(head.id);
        if (head.attribute_size == 0)
            return true;
        CPLJSONDocument attributes;
        if (!attributes.LoadMemory(std::string(data + head.geometry_size, head.attribute_size)))
            return false;
        for (const CPLJSONObject &value : attributes.GetRoot().GetChildren())
            if (const auto field = fields.find(value.GetName()); field != fields.end())
                set_field(feature, field->second, value);
        return true;
    }

    std::unique_ptr<OGRFeature> take_feature(Batch &from)
    {
        auto &[batch, taken] = from;
        auto feature = std::make_unique<OGRFeature>(definition);
        reader_feature head;
        const size_t left = batch.size() - taken - sizeof head;
        if (batch.size() - taken >= sizeof head) {
            memcpy(&head, batch.data() + taken, sizeof head);
            if (head.geometry_size <= left && head.attribute_size <= left - head.geometry_size &&
                fill(*feature, head, batch.data() + taken + sizeof head)) {
                taken += sizeof head + head.geometry_size + head.attribute_size;
                return feature;
            }
        }
        CPLError(CE_Failure, CPLE_AppDefined, "a feature of layer '%s' is malformed",
                 GetDescription());
        batch.clear();
        return nullptr;
    }

    Connection connection;
    std::unique_ptr<Connection> aside;
    OGRFeatureDefn *const definition;
    SpatialReference reference;
    std::map<std::string, int> fields;
    bool has_tried = false, has_started = false;

    enum { NOT_BEGUN, UNDER_WAY, ENDED } search = NOT_BEGUN;
    Batch found;
};

} // namespace

std::unique_ptr<OGRLayer> make_layer(const ReaderWords &words)
{
    return std::make_unique<Layer>(words);
}
