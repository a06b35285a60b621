#include <lamella/base/exceptions.h>
#include <lamella/mesh/raw_mesh.h>
#include <lamella/parameters/files.h>

#ifdef LAMELLA_WITH_HDF5
#  include <hdf5.h>
#endif

#include <memory>
#include <numeric>

namespace Lamella::internal
{
#ifdef LAMELLA_WITH_HDF5
  namespace
  {
    /** An object of the HDF5 library, which is closed with the last copy. */
    class Handle
    {
    public:
      explicit Handle(const hid_t id)
        : id(new hid_t(id), [](const hid_t *own) {
          H5Idec_ref(*own);
          delete own;
        })
      {
        check(id);
      }

      static void
      check(const hid_t status)
      {
        if (status < 0)
          throw InputError("The HDF5 file is truncated or damaged, or lacks a "
                           "part of a MED mesh.");
      }

      hid_t
      operator*() const
      {
        return *id;
      }

      /** Links to other files are not followed. */
      bool
      has(const std::string &name) const
      {
        H5L_info_t link;
        return H5Lget_info(*id, name.c_str(), &link, H5P_DEFAULT) >= 0 &&
               link.type == H5L_TYPE_HARD;
      }

      Handle
      operator/(const std::string &name) const
      {
        return Handle(has(name) ? H5Oopen(*id, name.c_str(), H5P_DEFAULT) : -1);
      }

      /** The names in a group, ascending. */
      std::vector<std::string>
      members() const
      {
        std::vector<std::string> names;
        check(H5Literate(
          *id,
          H5_INDEX_NAME,
          H5_ITER_INC,
          nullptr,
          [](hid_t, const char *name, const H5L_info_t *, void *list) {
            static_cast<std::vector<std::string> *>(list)->emplace_back(name);
            return 0;
          },
          &names));
        return names;
      }

      long long
      attribute(const char *name) const
      {
        const Handle attribute(H5Aopen(*id, name, H5P_DEFAULT));
        long long    value = 0;
        check(H5Sget_simple_extent_npoints(*Handle(H5Aget_space(*attribute))) ==
                  1 ?
                H5Aread(*attribute, H5T_NATIVE_LLONG, &value) :
                -1);
        return value;
      }

      std::vector<double>
      numbers() const
      {
        std::vector<double> values(size());
        if (!values.empty())
          read(H5T_NATIVE_DOUBLE, values.data());
        return values;
      }

      std::string
      bytes() const
      {
        const Handle type(H5Dget_type(*id));
        check(H5Tdetect_class(*type, H5T_INTEGER) > 0 &&
                  H5Tget_size(*type) <= 80 ?
                0 :
                -1);
        std::string text(size() * H5Tget_size(*type), '\0');
        read(*type, text.data());
        return text;
      }

    private:
      /** No compression reaches a thousandth. */
      std::size_t
      size() const
      {
        const hssize_t n =
          H5Sget_simple_extent_npoints(*Handle(H5Dget_space(*id)));
        check(n < 0 ||
                  static_cast<hsize_t>(n) / 1000 > H5Dget_storage_size(*id) ?
                -1 :
                0);
        return n;
      }

      void
      read(const hid_t type, void *data) const
      {
        check(H5Dread(*id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data));
      }

      std::shared_ptr<const hid_t> id;
    };

    Handle
    open_in_memory(const std::string &bytes)
    {
      H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
      const Handle access(H5Pcreate(H5P_FILE_ACCESS));
      Handle::check(H5Pset_fapl_core(*access, 1U << 20, false));
      Handle::check(H5Pset_file_image(
        *access, const_cast<char *>(bytes.data()), bytes.size()));
      return Handle(
        H5Fopen("/lamella/mesh in memory", H5F_ACC_RDONLY, *access));
    }

    /** The nodes that each type has, and how many of them are used. */
    struct MedType
    {
      Shape        shape;
      unsigned int width, n_used;
    };

    const std::map<std::string, MedType> med_types = {
      {"PO1", {Shape::point, 1, 1}},
      {"SE2", {Shape::line, 2, 2}},
      {"SE3", {Shape::line, 3, 3}},
      {"TR3", {Shape::triangle, 3, 3}},
      {"TR6", {Shape::triangle, 6, 6}},
      {"TR7", {Shape::triangle, 7, 6}},
      {"QU4", {Shape::quadrilateral, 4, 4}},
      {"QU8", {Shape::quadrilateral, 8, 8}},
      {"QU9", {Shape::quadrilateral, 9, 9}},
      {"TE4", {Shape::tetrahedron, 4, 4}},
      {"T10", {Shape::tetrahedron, 10, 10}},
      {"PY5", {Shape::pyramid, 5, 5}},
      {"P13", {Shape::pyramid, 13, 13}},
      {"PE6", {Shape::wedge, 6, 6}},
      {"P15", {Shape::wedge, 15, 15}},
      {"P18", {Shape::wedge, 18, 18}},
      {"HE8", {Shape::hexahedron, 8, 8}},
      {"H20", {Shape::hexahedron, 20, 20}},
      {"H27", {Shape::hexahedron, 27, 27}}};

    /**
     * Salome's format, from version 3. Tables are stored column by column. Each
     * node and element is of one family, which is in any number of groups.
     */
    class MedReader
    {
    public:
      explicit MedReader(Handle file)
        : file(std::move(file))
      {}

      RawMesh
      read(const bool with_fields)
      {
        const std::vector<std::string> names = (file / "ENS_MAA").members();
        if (names.size() != 1)
          throw InputError(
            concat("The file has ", names.size(), " meshes. Export one."));
        const Handle                   top   = file / "ENS_MAA" / names[0];
        const std::vector<std::string> steps = top.members();
        if (top.has("NOE") || steps.empty() || top.attribute("TYP") != 0)
          throw InputError(
            "Only unstructured meshes of MED 3 or later are supported.");

        // The format does not say which angle is which, or in what unit.
        if (const long long axes = top.attribute("REP"); axes == 1 || axes == 2)
          throw InputError(
            concat("Its coordinates are ",
                   axes == 1 ? "cylindrical" : "spherical",
                   ", which is not supported. Export Cartesian ones (in "
                   "MEDCoupling, with cartesianize)."));

        if (file.has("FAS") && (file / "FAS").has(names[0]))
          read_families(file / "FAS" / names[0]);
        const Handle step = top / steps[0];
        read_nodes(step / "NOE", top.attribute("ESP"));
        for (const std::string &type : (step / "MAI").members())
          read_elements(step / "MAI" / type, type);
        if (with_fields && file.has("CHA"))
          for (const std::string &name : (file / "CHA").members())
            read_field(file / "CHA" / name, to_utf8(name));
        return std::move(mesh);
      }

    private:
      /** A group's nodes and its elements are separate sets. */
      std::size_t
      set_of(const bool are_nodes, const std::string &name)
      {
        const auto [set, is_new] =
          sets.try_emplace({are_nodes, name}, mesh.sets.size());
        if (is_new)
          mesh.sets.emplace_back().name = name;
        return set->second;
      }

      /**
       * MEDCoupling files a family by the sign of its number, whatever its
       * members are. So the folder counts only if both have the number.
       */
      void
      read_families(const Handle &all)
      {
        constexpr std::size_t name_length = 80;
        for (const std::string kind : {"ELEME", "NOEUD"})
          for (const std::string &label : all.has(kind) ?
                                            (all / kind).members() :
                                            std::vector<std::string>())
            {
              const Handle      family   = all / kind / label;
              const bool        of_nodes = kind == "NOEUD";
              const std::string text =
                family.has("GRO") ? (family / "GRO" / "NOM").bytes() : "";
              std::vector<std::string> names;
              for (std::size_t i = 0; i < text.size(); i += name_length)
                {
                  const std::string name = text.substr(i, name_length);
                  names.push_back(
                    to_utf8(trim(name.substr(0, name.find('\0')))));
                  set_of(of_nodes, names.back());
                }
              const long long number               = family.attribute("NUM");
              groups_of_family[{of_nodes, number}] = names;
              if (number != 0)
                groups_of_family.try_emplace({!of_nodes, number}, names);
            }
      }

      /** Put the items from @p first on into the sets of their families. */
      void
      add_to_sets(const Handle     &items,
                  const bool        are_nodes,
                  const std::size_t first)
      {
        if (!items.has("FAM"))
          return;
        const std::vector<double> families = (items / "FAM").numbers();
        Handle::check(
          first + families.size() ==
              (are_nodes ? mesh.nodes.size() : mesh.elements.size()) ?
            0 :
            -1);
        for (std::size_t i = 0; i < families.size(); ++i)
          for (const std::string &name :
               groups_of_family[{are_nodes, std::llround(families[i])}])
            {
              RawMesh::Set &set = mesh.sets[set_of(are_nodes, name)];
              (are_nodes ? set.nodes : set.elements).push_back(first + i);
            }
      }

      void
      read_nodes(const Handle &nodes, const long long n_coordinates)
      {
        Handle::check(n_coordinates >= 1 && n_coordinates <= 3 ? 0 : -1);
        const std::vector<double> x = (nodes / "COO").numbers();
        const std::size_t         n = x.size() / n_coordinates;
        mesh.nodes.resize(n);
        for (std::size_t i = 0; i < n * n_coordinates; ++i)
          mesh.nodes[i % n][i / n] = x[i];
        add_to_sets(nodes, true, 0);
        ranges["NOE"] = {0, n};
      }

      void
      read_elements(const Handle &elements, const std::string &name)
      {
        if (med_types.count(name) == 0)
          throw InputError("The MED element type " + quote(to_utf8(name)) +
                           " is not supported.");
        const auto [shape, width, n_used] = med_types.at(name);
        const std::vector<double> table   = (elements / "NOD").numbers();
        const std::size_t         first   = mesh.elements.size(),
                          n               = table.size() / width;
        std::vector<unsigned int> nodes(n_used);
        for (std::size_t e = 0; e < n; ++e)
          {
            for (unsigned int i = 0; i < n_used; ++i)
              {
                const double node = table[i * n + e];
                if (!(node >= 1 &&
                      node <= static_cast<double>(mesh.nodes.size())))
                  throw InputError(
                    concat("Node ", node, " is used but not defined."));
                nodes[i] = static_cast<unsigned int>(node) - 1;
              }
            mesh.add_element(ElementType::find(shape, n_used, NodeOrder::med),
                             static_cast<long long>(first + e) + 1,
                             nodes);
          }
        add_to_sets(elements, false, first);
        ranges["MAI." + name] = {first, n};
      }

      /** Which of @p n nodes or elements a profile has, counted from zero. */
      std::vector<std::size_t>
      items_of(const std::string &profile, const std::size_t n) const
      {
        std::vector<std::size_t> items;
        if (profile == "MED_NO_PROFILE_INTERNAL")
          {
            items.resize(n);
            std::iota(items.begin(), items.end(), 0);
            return items;
          }
        for (const double number :
             (file / "PROFILS" / profile / "PFL").numbers())
          {
            if (!(number >= 1 && number <= static_cast<double>(n)))
              throw InputError(concat("The profile ",
                                      quote(to_utf8(profile)),
                                      " has the number ",
                                      number,
                                      ", which is out of range."));
            items.push_back(static_cast<std::size_t>(number) - 1);
          }
        return items;
      }

      /** The last step, where it has one value at a node or on an element. */
      void
      read_field(const Handle &field, const std::string &name)
      {
        const std::vector<std::string> steps = field.members();
        const long long                width = field.attribute("NCO");
        if (steps.empty() || width < 1 || width > 1000)
          return;
        const Handle step = field / steps.back();
        for (const auto &[support, range] : ranges)
          for (const std::string &profile : step.has(support) ?
                                              (step / support).members() :
                                              std::vector<std::string>())
            {
              const std::vector<std::size_t> items =
                items_of(profile, range.second);
              const std::size_t         n = items.size();
              const std::vector<double> values =
                (step / support / profile / "CO").numbers();
              for (long long k = 0; k < width && values.size() == n * width;
                   ++k)
                {
                  RawMesh::Field &own =
                    mesh.field(name, support != "NOE", k, width);
                  for (std::size_t i = 0; i < n; ++i)
                    own.set(range.first + items[i], values[k * n + i]);
                }
            }
      }

      Handle  file;
      RawMesh mesh;

      /** Both first by whether the members are nodes. */
      std::map<std::pair<bool, long long>, std::vector<std::string>>
                                                          groups_of_family;
      std::map<std::pair<bool, std::string>, std::size_t> sets;

      /** The first item and the count, of the nodes and each type of element.
       */
      std::map<std::string, std::pair<std::size_t, std::size_t>> ranges;
    };
  } // namespace


  std::optional<RawMesh>
  read_med(const std::string &bytes, const bool with_fields)
  {
    const Handle file = open_in_memory(bytes);
    if (!file.has("ENS_MAA"))
      return std::nullopt;
    return MedReader(file).read(with_fields);
  }
#else
  std::optional<RawMesh>
  read_med(const std::string &bytes, const bool /*with_fields*/)
  {
    if (bytes.find("ENS_MAA") != std::string::npos)
      lacks_library("MED", "libhdf5-openmpi-dev");
    return std::nullopt;
  }
#endif
} // namespace Lamella::internal
