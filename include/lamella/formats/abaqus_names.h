#pragma once

#include <lamella/formats/abaqus_blocks.h>
#include <lamella/mesh/raw_mesh.h>

#include <set>

namespace Lamella::internal
{
  /**
   * The numbers and the sets of an Abaqus file. Each instance has its own, and
   * so has the assembly, which calls an instance's "Instance.Name".
   */
  class AbaqusNames
  {
  public:
    /** Indices of the mesh's nodes or elements. */
    using Members = std::set<unsigned int>;

    enum class Kind
    {
      nodes,
      elements,
      surfaces,
      node_surfaces
    };

    explicit AbaqusNames(const std::vector<AbaqusBlock> &blocks);

    /** What follows is in this instance, or with no name in the assembly. Sets
     * are published in the order of their first @p position. */
    void
    enter(const std::string &instance, std::size_t position);

    /** The number that starts a line stands for @p index. A node that is
     * defined again keeps its first, which is returned. */
    unsigned int
    define_item(const AbaqusBlock::Line &line, Kind kind, unsigned int index);

    /** Make a set, or add to it. */
    void
    define_set(const std::string &name,
               Kind               kind,
               const Members     &members,
               bool               is_internal);

    /** A material is the same in all instances. */
    void
    define_material(const std::string &name, const Members &elements);

    /** Only those of a surface's faces count that are on the boundary. */
    void
    keep_to_boundary(const std::string &surface);

    /** What a number or a set's name means, here or in another @p instance. */
    Members
    find(const Scanner     &place,
         Kind               kind,
         const std::string &reference,
         const std::string &instance = "");

    /** Likewise for an entry of a set, which may be a number that nothing has.
     */
    Members
    find_entry(const Scanner     &place,
               Kind               kind,
               const std::string &reference,
               const std::string &instance = "");

    /** Tell the user, once for each @p cause, what was passed over. */
    void
    tolerate(const Scanner &place, const std::string &cause);

    unsigned int
    find_node(const Scanner &place, const std::string &reference);

    /** The items of a line "first, last, step". */
    Members
    find_range(const AbaqusBlock::Line &line,
               Kind                     kind,
               const std::string       &instance);

    /**
     * Give the mesh the sets that are not internal, and the notes. A plain name
     * means the assembly's set if it has one, and else those of all instances.
     */
    void
    publish(RawMesh &mesh) const;

    /** Sets that name sets can stand for far more than the file's size, so the
     * work is counted and limited. */
    void
    charge(const Scanner &place, std::size_t n);

  private:
    struct Set
    {
      std::string name;
      std::size_t position = 0;
      Members     members;
      bool        is_public = false, outer_faces_only = false;
    };

    /** Names are keys in their canonical form. */
    struct Scope
    {
      std::string                                       name;
      std::map<Kind, std::map<long long, unsigned int>> items;
      std::map<std::pair<Kind, std::string>, Set>       sets;
    };

    /** The scope that a reference points into, and the rest of it. */
    std::pair<Scope *, std::string>
    resolve(const Scanner     &place,
            const std::string &reference,
            const std::string &instance);

    Set &
    own_set(const std::string &name, Kind kind);

    Scope &
    scope_of(const Scanner &place, const std::string &instance);

    /** Whether the assembly has a set that takes the plain name. */
    bool
    is_hidden(Kind kind, const std::string &key) const;

    /** For each cause, its first place and how often it was met. */
    std::map<std::string, std::pair<Scanner, std::size_t>> tolerated;

    std::map<std::string, Scope> scopes;
    std::map<std::string, Set>   materials;
    Scope                       *current = nullptr;
    std::string                  assembly_prefix;
    std::size_t                  position = 0, work = 0, most_work = 1000000;
  };
} // namespace Lamella::internal
